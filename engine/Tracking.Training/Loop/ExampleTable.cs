using System.Runtime.InteropServices;
using static TorchSharp.torch;

namespace Tracking.Training.Loop;

/// <summary>Examples of one length, made on every core and kept in half precision on the device that trains.</summary>
internal sealed class ExampleTable : IDisposable
{
    // Sources that are made before their rows move to the device, and rows that move at once. A span holds 2 GB.
    private const int RowsPerPart = 2048;
    private static readonly int Chunk = 32 * Environment.ProcessorCount;

    private readonly Tensor _rows;

    /// <param name="run">Its seed decides the rows, whatever the number of cores.</param>
    /// <param name="name">Of the stream of random numbers, and in reports.</param>
    /// <param name="sources">How many times to call <paramref name="make"/>.</param>
    /// <param name="make">From a source's number to its rows. It is called on many threads.</param>
    public ExampleTable(TrainingRun run, string name, int sources, Func<int, Random, IEnumerable<float[]>> make)
    {
        using var scope = NewDisposeScope();
        List<Tensor> parts = [];
        for (int first = 0; first < sources; first += Chunk)
        {
            var made = new Half[Math.Min(Chunk, sources - first)][][];
            Parallel.For(
                0,
                made.Length,
                new() { CancellationToken = run.Cancellation, MaxDegreeOfParallelism = Environment.ProcessorCount },
                i => made[i] = [.. make(first + i, Seeded.Stream(run.Seed, name, first + i)).Select(Halved)]);
            foreach (Half[][] rows in made.SelectMany(rows => rows).Chunk(RowsPerPart))
            {
                Tensor part = empty([rows.Length, rows[0].Length], ScalarType.Float16);
                Span<Half> values = MemoryMarshal.Cast<byte, Half>(part.bytes);
                for (int i = 0; i < rows.Length; i++)
                {
                    rows[i].CopyTo(values[(i * rows[0].Length)..]);
                }

                parts.Add(part.to(new Device(run.Device), disposeAfter: true));
            }

            run.Report(new TrainingProgress(name, first + made.Length, sources));
        }

        _rows = cat(parts).DetachFromDisposeScope();
    }

    public long Count => _rows.size(0);

    /// <summary>[row, value], drawn at random and in single precision.</summary>
    public Tensor Draw(int rows, Random random)
    {
        long[] drawn = [.. Enumerable.Range(0, rows).Select(_ => random.NextInt64(Count))];
        return _rows.index_select(0, tensor(drawn, device: _rows.device)).to_type(ScalarType.Float32);
    }

    public void Dispose() => _rows.Dispose();

    private static Half[] Halved(float[] row)
    {
        var halves = new Half[row.Length];
        System.Numerics.Tensors.TensorPrimitives.ConvertToHalf(row, halves);
        return halves;
    }
}
