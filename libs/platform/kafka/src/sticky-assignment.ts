export interface PartitionClaim {
  memberId: string;
  /** The generation in which the member was given what it owns. Of two claims to a partition, the later wins. */
  generation: number;
  owned: readonly number[];
}

/** Spreads partition numbers evenly over the members, and moves as few as that allows. */
export function assignSticky(claims: readonly PartitionClaim[], partitions: number): Map<string, number[]> {
  const free = new Set(Array(partitions).keys());
  const members = claims
    .toSorted((a, b) => b.generation - a.generation || (a.memberId < b.memberId ? -1 : 1))
    .map(({ memberId, owned }) => ({ memberId, kept: owned.filter((partition) => free.delete(partition)) }))
    // The members that already own the most partitions get the larger shares.
    .sort((a, b) => b.kept.length - a.kept.length);
  const shareOf = (rank: number): number =>
    Math.floor(partitions / members.length) + (rank < partitions % members.length ? 1 : 0);
  const spare = [...free, ...members.flatMap(({ kept }, rank) => kept.splice(shareOf(rank)))];
  return new Map(
    members.map(({ memberId, kept }, rank) => [
      memberId,
      [...kept, ...spare.splice(0, shareOf(rank) - kept.length)].sort((a, b) => a - b),
    ]),
  );
}
