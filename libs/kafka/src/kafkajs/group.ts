/** Membership of a classic consumer group, with heartbeats on a timer and nothing fetched. */
import { setTimeout as sleep } from 'node:timers/promises';
import { assignInStripes, type Claim } from '../assignment.js';
import type { Membership } from '../port.js';
import { MemberAssignment, MemberMetadata, typeOf } from './internals.js';
import type { Router } from './router.js';

const PROTOCOL = 'millrace-stripes';
const HEARTBEAT_MS = 500;
/** How often the group's leader looks for new partitions. */
const HEARTBEATS_PER_METADATA_CHECK = 20;
const CALLS_FOR_REJOIN = new Set(['REBALANCE_IN_PROGRESS', 'ILLEGAL_GENERATION', 'UNKNOWN_MEMBER_ID']);

export function partitionsIn(assignment: Buffer): number[] {
  if (assignment.length === 0) return [];
  return Object.values(MemberAssignment.decode(assignment)?.assignment ?? {})
    .flat()
    .sort((a, b) => a - b);
}

export class GroupSeat {
  private memberId = '';
  private held: Omit<Claim, 'member'> = { partitions: [], generation: -1 };
  /** Set on the member that made the assignment. */
  private assignedCount?: number;

  constructor(
    private readonly router: Router,
    private readonly membership: Membership,
    private readonly partitionCount: () => Promise<number>,
    private readonly signal: AbortSignal,
  ) {}

  async keep(): Promise<void> {
    try {
      for (;;) await this.serveGeneration();
    } catch (error) {
      if (!this.signal.aborted) throw error;
    } finally {
      await this.leave();
    }
  }

  private async serveGeneration(): Promise<void> {
    try {
      await this.join();
      this.membership.onAssign(this.held.partitions);
      await this.beat();
    } catch (error) {
      if (!CALLS_FOR_REJOIN.has(typeOf(error) ?? '')) throw error;
      if (typeOf(error) === 'UNKNOWN_MEMBER_ID') this.memberId = '';
    }
  }

  private async join(): Promise<void> {
    const { group, topic, sessionTimeoutMs } = this.membership;
    const options = { signal: this.signal, timeoutMs: 2 * sessionTimeoutMs + 5000 };
    const metadata = MemberMetadata.encode({
      version: 0,
      topics: [topic],
      userData: Buffer.from(JSON.stringify(this.held)),
    });
    const request = {
      groupId: group,
      memberId: this.memberId,
      sessionTimeout: sessionTimeoutMs,
      rebalanceTimeout: sessionTimeoutMs,
      groupProtocols: [{ name: PROTOCOL, metadata }],
    };
    const { generationId, memberId, leaderId, members } = await this.router.send(
      { group },
      (broker) => broker.joinGroup(request),
      options,
    );
    this.memberId = memberId;
    this.assignedCount = memberId === leaderId ? await this.partitionCount() : undefined;

    const claims = members.map((member): Claim => {
      const { userData } = MemberMetadata.decode(member.memberMetadata)!;
      return { ...(JSON.parse(userData.toString()) as Claim), member: member.memberId };
    });
    const groupAssignment = [...assignInStripes(claims, this.assignedCount ?? 0)].map(
      ([member, partitions]) => ({
        memberId: member,
        memberAssignment: MemberAssignment.encode({
          version: 0,
          assignment: { [topic]: partitions },
          userData: Buffer.alloc(0),
        }),
      }),
    );
    const { memberAssignment } = await this.router.send(
      { group },
      (broker) => broker.syncGroup({ groupId: group, generationId, memberId, groupAssignment }),
      options,
    );
    this.held = { partitions: partitionsIn(memberAssignment), generation: generationId };
  }

  /** Returns when the topic has grown. */
  private async beat(): Promise<void> {
    const { group, sessionTimeoutMs } = this.membership;
    const request = { groupId: group, groupGenerationId: this.held.generation, memberId: this.memberId };
    const { signal } = this;
    for (let beats = 1; ; beats++) {
      await sleep(HEARTBEAT_MS, undefined, { signal });
      await this.router.send({ group }, (broker) => broker.heartbeat(request), {
        signal,
        timeoutMs: sessionTimeoutMs,
      });
      const isDue = this.assignedCount !== undefined && beats % HEARTBEATS_PER_METADATA_CHECK === 0;
      if (isDue && (await this.partitionCount()) !== this.assignedCount) return;
    }
  }

  /** A courtesy that spares the others the session timeout, so it is not insisted on. */
  private async leave(): Promise<void> {
    const { group } = this.membership;
    if (this.memberId === '') return;
    await this.router
      .send({ group }, (broker) => broker.leaveGroup({ groupId: group, memberId: this.memberId }), {
        patienceMs: 0,
        timeoutMs: 2000,
      })
      .catch(() => undefined);
  }
}
