using System.Buffers.Binary;

namespace Tracking.Contracts;

internal static class Topics
{
    public const string Frames = "tracking.frames";
    public const string Refined = "tracking.refined";
    public const string Rejected = "tracking.rejected";

    /// <summary>The partition on which a session is answered: Murmur2 of its key, as in Kafka's Java client.</summary>
    public static int PartitionOf(ReadOnlySpan<byte> key, int partitions)
    {
        const uint Seed = 0x9747b28c;
        const uint Multiplier = 0x5bd1e995;

        uint hash = Seed ^ (uint)key.Length;
        for (; key.Length >= 4; key = key[4..])
        {
            uint word = BinaryPrimitives.ReadUInt32LittleEndian(key) * Multiplier;
            hash = (hash * Multiplier) ^ ((word ^ (word >> 24)) * Multiplier);
        }

        for (int i = 0; i < key.Length; i++)
        {
            hash ^= (uint)key[i] << (8 * i);
        }

        hash *= key.IsEmpty ? 1 : Multiplier;
        hash = (hash ^ (hash >> 13)) * Multiplier;
        return (int)((hash ^ (hash >> 15)) & int.MaxValue) % partitions;
    }
}
