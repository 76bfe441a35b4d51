using Tracking.Formats;

namespace Tracking.Engine.Tests.Formats;

internal static class Mutations
{
    private static readonly byte[][] Splices =
    [
        [0xff, 0xff, 0xff, 0x7f], [0xff, 0xff, 0xff, 0xff], [0, 0], [.. "2147483647"u8], [.. "-1"u8], [.. "1e300"u8],
        [.. "NaN"u8], [.. "\n"u8], [.. "\""u8], [.. "["u8], [.. "{"u8], [.. ","u8], [.. "null"u8], [.. "0"u8],
    ];

    /// <summary>Damaged copies of a file are read, or refused as bad input, with no great allocation.</summary>
    public static void AreReadOrRefused(byte[] file, Action<byte[]> read, int count = 300)
    {
        int refused = 0;
        for (int seed = 0; seed < count; seed++)
        {
            byte[] damaged = Damage(file, new Random(seed));
            long before = GC.GetAllocatedBytesForCurrentThread();
            Exception? error = Record.Exception(() => read(damaged));
            Assert.True(error is null or InputException, $"seed {seed}: {error}");
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 32 << 20);
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 1, count);
    }

    private static byte[] Damage(byte[] file, Random random)
    {
        List<byte> bytes = [.. file];
        for (int edits = random.Next(1, 4); edits > 0 && bytes.Count > 0; edits--)
        {
            // Headers decide the most, so half of the edits fall there.
            int at = random.Next(random.Next(2) == 0 ? Math.Min(bytes.Count, 700) : bytes.Count);
            byte[] splice = Splices[random.Next(Splices.Length)];
            (int remove, byte[] insert) = random.Next(8) switch
            {
                0 => (bytes.Count, []),
                1 => (random.Next(1, 20), []),
                2 or 3 => (splice.Length, splice),
                4 => (0, splice),
                5 => (1, [(byte)random.Next('0', '9' + 1)]),
                _ => (1, new[] { (byte)random.Next(256) }),
            };
            bytes.RemoveRange(at, Math.Min(remove, bytes.Count - at));
            bytes.InsertRange(at, insert);
        }

        return [.. bytes];
    }
}
