import type { VNode } from 'preact';
import type { JobView } from '#cluster';
import type { GroupMember } from '#kafka';
import { count, plural } from '../format.js';
import { titleOf } from '../jobs/job-facts.js';
import { Facts } from '../parts/facts.js';
import { Card, Empty, Loaded, Page } from '../parts/page.js';
import { useResource } from '../resource.js';
import { jobLink } from '../routes.js';

const upTo = (length: number): number[] => Array.from({ length }, (_, i) => i);

export function WorkersPage(): VNode {
  const group = useResource<{ workers: GroupMember[]; partitions: number }>('v1/workers');
  const jobs = useResource<{ jobs: JobView[] }>('v1/jobs').value?.jobs.filter(
    ({ state }) => state === 'running',
  );
  return (
    <Page title="Workers" note="A job's rows are held in blocks, and each block lives with one worker.">
      <Loaded from={group}>
        {({ workers, partitions }) =>
          workers.length > 0 ? (
            <>
              <Facts
                look="tiles"
                of={[
                  ['Workers', `${workers.length} of at most ${partitions}`],
                  ['Running jobs', count(jobs?.length)],
                  ['Blocks', count(jobs?.reduce((sum, { blocks }) => sum + blocks, 0))],
                ]}
              />
              {workers
                .toSorted((a, b) => a.clientId.localeCompare(b.clientId))
                .map((worker) => (
                  <Worker worker={worker} partitions={partitions} jobs={jobs ?? []} />
                ))}
            </>
          ) : (
            <Empty title="No workers" command="millrace worker">
              Jobs wait until there is one. Start as many as you like, anywhere that can reach the brokers.
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}

function Worker({
  worker,
  partitions,
  jobs,
}: {
  worker: GroupMember;
  partitions: number;
  jobs: JobView[];
}): VNode {
  const holds = (block: number): boolean => worker.partitions.includes(block % partitions);
  return (
    <Card
      title={worker.clientId.replace(/^millrace-worker-/, '')}
      note={`It has ${worker.partitions.length} of ${plural(partitions, 'partition')}.`}
    >
      {jobs.map((job) => (
        <div key={job.id} class="holding">
          <a href={jobLink(job.id)}>{titleOf(job)}</a>
          <ol aria-label={`Blocks of ${titleOf(job)}`}>
            {upTo(job.blocks).map((block) => (
              <li aria-hidden={!holds(block)}>{block}</li>
            ))}
          </ol>
        </div>
      ))}
      {jobs.length === 0 && <p class="muted">It holds no blocks, as no job is running.</p>}
    </Card>
  );
}
