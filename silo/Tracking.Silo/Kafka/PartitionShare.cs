namespace Tracking.Silo.Kafka;

/// <summary>The partitions of a topic that this silo reads, which follow from Orleans's membership.</summary>
/// <remarks>
/// A consumer group would need six seconds to notice a death. Here two silos may read one partition while their views
/// differ, which is safe: a session skips the offsets that it has processed.
/// </remarks>
internal sealed class PartitionShare(IClusterMembershipService membership, ILocalSiloDetails local, TopicWatch topics)
{
    private (MembershipVersion Version, int Partitions) _basis;
    private int[] _share = [];

    /// <summary>
    /// Gives each partition to the silo that ranks it highest and has less than an even share. So most partitions stay
    /// where they are when a silo comes or goes.
    /// </summary>
    public static SiloAddress[] Divide(int partitions, SiloAddress[] silos)
    {
        int even = (partitions + silos.Length - 1) / silos.Length;
        Dictionary<SiloAddress, int> counts = silos.ToDictionary(silo => silo, _ => 0);
        SiloAddress[] owners = new SiloAddress[partitions];
        for (int partition = 0; partition < partitions; partition++)
        {
            // The hash is the same in every process.
            owners[partition] = silos.Where(silo => counts[silo] < even)
                .MaxBy(silo => (StableHash.ComputeHash($"{silo.ToParsableString()}/{partition}"), silo))!;
            counts[owners[partition]]++;
        }

        return owners;
    }

    /// <summary>Cheap while nothing has changed. Not thread-safe.</summary>
    public int[] Current(string topic)
    {
        ClusterMembershipSnapshot cluster = membership.CurrentSnapshot;
        (MembershipVersion, int Partitions) basis = (cluster.Version, topics.Partitions[topic]);
        if (basis != _basis)
        {
            SiloAddress[] silos =
                [.. cluster.Members.Values.Where(s => s.Status == SiloStatus.Active).Select(s => s.SiloAddress)];
            SiloAddress[] owners = silos.Length == 0 ? [] : Divide(basis.Partitions, silos);
            _share = [.. Enumerable.Range(0, owners.Length).Where(p => owners[p].Equals(local.SiloAddress))];
            _basis = basis;
        }

        return _share;
    }
}
