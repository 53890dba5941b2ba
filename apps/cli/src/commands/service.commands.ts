import type { Command } from 'commander';
import { brokers, cluster, json, lazy, threads, whole } from './flags.js';

const services = (): Promise<typeof import('../actions/services.action.js')> =>
  import('../actions/services.action.js');

export function addServiceCommands(program: Command): void {
  const add = (name: string, description: string, ports: string): Command =>
    program
      .command(name)
      .description(description)
      .option('--port <N>', `(default: ${ports})`, whole(0))
      .option('--host <ADDRESS>', 'the address to listen on (default: 127.0.0.1)');

  add('coordinator', 'take jobs, drive them and keep the models', '7700')
    .addOption(brokers())
    .action(lazy(services, 'runCoordinator'));
  add('worker', 'hold blocks and compute', '7701')
    .addOption(brokers())
    .addOption(threads())
    .action(lazy(services, 'runWorker'));
  add('predictor', 'run the deployments, and score over HTTP', '7702')
    .addOption(brokers())
    .action(lazy(services, 'runPredictor'));
  add('up', 'all three in one process', '7700, and the next two')
    .addOption(brokers())
    .addOption(threads())
    .action(lazy(services, 'runAll'));
  add('serve', 'score model files over HTTP, with no broker', '7702')
    .argument('<MODEL...>', 'FILE, or NAME=FILE')
    .action(lazy(services, 'runServe'));
  program
    .command('doctor')
    .description('check the settings, Kafka and the services, and say what to fix')
    .addOption(brokers())
    .addOption(cluster())
    .addOption(json())
    .action(lazy(() => import('../actions/doctor.action.js'), 'doctor'));
}
