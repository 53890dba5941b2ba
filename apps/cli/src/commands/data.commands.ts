import type { Command } from 'commander';
import { json, lazy, reading, whole } from './flags.js';

export function addDataCommands(program: Command): void {
  reading(program.command('load'))
    .description("write a file's rows to a topic, all of them or none")
    .argument('<FILE>')
    .argument('<kafka:TOPIC>')
    .option('--partitions <N>', 'for a new topic (default: 8)', whole(1))
    .addOption(json())
    .action(lazy(() => import('../actions/load.action.js'), 'load'));
}
