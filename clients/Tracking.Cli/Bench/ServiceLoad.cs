using System.Diagnostics;
using System.Text;
using Tracking.Cli.Streaming;
using Tracking.Client;
using Tracking.Contracts;
using Tracking.Engine.Geometry;
using Tracking.Sessions;
using Tracking.Silo.Kafka;
using Tracking.Training.Interactions;

namespace Tracking.Cli.Bench;

/// <summary>What some sessions did.</summary>
/// <param name="Frames">Answered, in all.</param>
/// <param name="HandFrames">The same, with a frame counted once for each of its hands.</param>
/// <param name="Seconds">From the first frame sent to the last answer.</param>
/// <param name="Delays">
/// For each frame, milliseconds from when the last frame of its look-ahead was due to be sent until its answer came.
/// Sorted.
/// </param>
/// <param name="Memory">Bytes, when every frame had been answered and no session closed. Zero unless asked for.</param>
internal sealed record ServiceRun(int Frames, int HandFrames, double Seconds, double[] Delays, long Memory)
{
    public double Rate => HandFrames / Seconds;

    public double Percentile(int percent) => Delays[(Delays.Length - 1) * percent / 100];
}

/// <summary>Sessions with skins, through Kafka and the grains. They take the loads in turn.</summary>
internal sealed class ServiceLoad(IReadOnlyList<HeldObject> loads, TrackingClient client)
{
    /// <summary>Frames in flight for each session: its look-ahead, a full grain call, and the next.</summary>
    private const int Window = SessionSettings.DefaultLookAhead + 2 * InputRecord.MaxBatch;

    private readonly Dictionary<string, TriangleMesh>[] _meshes =
        [.. loads.Select(load => new Dictionary<string, TriangleMesh> { [HeldObject.ObjectId] = load.Mesh() })];

    /// <summary>The mean number of hands in a session.</summary>
    public double Hands => loads.Average(load => load.Hands);

    /// <summary>What this process holds, native memory included, once its garbage is gone.</summary>
    public static long ResidentBytes()
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        return Environment.WorkingSet;
    }

    /// <summary>
    /// New session names that use the partitions in turn, since each partition's log holds only about 200 skins.
    /// </summary>
    public static IEnumerable<string> SpreadNames(int count) =>
        from number in Enumerable.Range(0, count)
        select Enumerable.InfiniteSequence(0, 1).Select(_ => $"bench-{Guid.NewGuid():N}").First(name =>
            Topics.PartitionOf(Encoding.UTF8.GetBytes(name), EmbeddedBroker.Partitions)
            == number % EmbeddedBroker.Partitions);

    /// <param name="sessions">How many.</param>
    /// <param name="frames">Of each session.</param>
    /// <param name="paced">In real time, each session at its own phase. Otherwise flat out.</param>
    /// <param name="measureMemory">Measures memory at the end.</param>
    /// <param name="cancellation">Gives up.</param>
    public async Task<ServiceRun> RunAsync(
        int sessions, int frames, bool paced, bool measureMemory, CancellationToken cancellation)
    {
        TrackingSession[] open = await Task.WhenAll(SpreadNames(sessions).Select((name, i) =>
            Playback.OpenAsync(client, name, new() { Surface = true }, _meshes[i % loads.Count], cancellation)));
        using CancellationTokenSource failed = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        TaskCompletionSource finished = new(TaskCreationOptions.RunContinuationsAsynchronously);
        (long start, long end, long memory, int unanswered) = (Stopwatch.GetTimestamp(), 0, 0, sessions * frames);
        try
        {
            double[][] delays = await Task.WhenAll(open.Select(PlayAsync));
            double seconds = Stopwatch.GetElapsedTime(start, end).TotalSeconds;
            int hands = Enumerable.Range(0, sessions).Sum(i => loads[i % loads.Count].Hands);
            return new ServiceRun(
                sessions * frames, hands * frames, seconds, [.. delays.SelectMany(own => own).Order()], memory);
        }
        finally
        {
            await Task.WhenAll(open.Select(session => session.DisposeAsync().AsTask()));
        }

        async Task<double[]> PlayAsync(TrackingSession session, int number)
        {
            const int Ahead = SessionSettings.DefaultLookAhead;
            HeldObject load = loads[number % loads.Count];
            (long[] sent, double[] delays, int count) = (new long[frames + Ahead], new double[frames], 0);
            Playback playback = new(paced ? 1 : 0, Window)
            {
                OnSending = due => sent[count++] = due,
                OnRefined = frame =>
                {
                    // The last few come only with the close, and are not counted.
                    if (frame.Index < frames)
                    {
                        delays[frame.Index] = Stopwatch.GetElapsedTime(sent[frame.Index + Ahead]).TotalMilliseconds;
                        Count();
                    }
                },
                OnRejected = rejection => throw new InvalidDataException($"a frame was rejected: {rejection.Reason}"),
                BeforeClosing = measureMemory ? stop => finished.Task.WaitAsync(TimeSpan.FromMinutes(10), stop) : null,
            };
            await Task.Delay(TimeSpan.FromSeconds(paced ? number / HeldObject.Rate / sessions : 0), cancellation);
            try
            {
                await playback.RunAsync(session, Enumerable.Range(0, sent.Length).Select(i => load[i]), failed.Token);
                return delays;
            }
            catch
            {
                // The others would wait for this session's frames.
                await failed.CancelAsync();
                throw;
            }
        }

        void Count()
        {
            if (Interlocked.Decrement(ref unanswered) == 0)
            {
                end = Stopwatch.GetTimestamp();
                memory = measureMemory ? ResidentBytes() : 0;
                finished.SetResult();
            }
        }
    }
}
