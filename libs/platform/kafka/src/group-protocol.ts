import { AssignerProtocol } from 'kafkajs';
import type { Joined } from 'kafkajs/src/broker/index.js';
import { assignSticky, type PartitionClaim } from './sticky-assignment';

// What members tell each other through the coordinator. It is laid out as Kafka's consumers do it, so that Kafka's
// tools show who has which partition.

const PROTOCOL_NAME = 'tideline-sticky-1';
const { MemberMetadata, MemberAssignment } = AssignerProtocol;

type Counts = ReadonlyMap<string, number>;

export function subscription(
  counts: Counts,
  claim: Omit<PartitionClaim, 'memberId'>,
): { name: string; metadata: Buffer } {
  const userData = Buffer.from(JSON.stringify(claim));
  return { name: PROTOCOL_NAME, metadata: MemberMetadata.encode({ version: 0, topics: [...counts.keys()], userData }) };
}

/** The group's leader computes these. A partition number goes to one member in every input. */
export function assignments(
  members: Joined['members'],
  counts: Counts,
): { memberId: string; memberAssignment: Buffer }[] {
  const claims = members.map(({ memberId, memberMetadata }) => ({
    ...(JSON.parse(String(MemberMetadata.decode(memberMetadata)?.userData)) as Omit<PartitionClaim, 'memberId'>),
    memberId,
  }));
  return [...assignSticky(claims, Math.max(...counts.values()))].map(([memberId, partitions]) => {
    const assignment = Object.fromEntries(
      [...counts].map(([topic, count]) => [topic, partitions.filter((p) => p < count)]),
    );
    return {
      memberId,
      memberAssignment: MemberAssignment.encode({ version: 0, assignment, userData: Buffer.alloc(0) }),
    };
  });
}

export function assignedPartitions(memberAssignment: Buffer): number[] {
  const byTopic = MemberAssignment.decode(memberAssignment)?.assignment ?? {};
  return [...new Set(Object.values(byTopic).flat())].sort((a, b) => a - b);
}
