using System.Diagnostics;
using Tracking.Cli.Streaming;
using Tracking.Client;
using Tracking.Geometry;
using Tracking.Refinement;
using Tracking.Training.Interactions;

namespace Tracking.Cli.Bench;

/// <summary>What some sessions did.</summary>
/// <param name="Frames">Answered, in all.</param>
/// <param name="Seconds">From the first frame sent to the last answer.</param>
/// <param name="Delays">
/// Milliseconds from sending the frame that completes another's look-ahead to receiving that other, in rising order.
/// </param>
/// <param name="Memory">Bytes, when every frame had been sent and no session closed. Zero unless asked for.</param>
internal sealed record ServiceRun(int Frames, double Seconds, double[] Delays, long Memory)
{
    public double Rate => Frames / Seconds;

    public double Percentile(int percent) => Delays[(Delays.Length - 1) * percent / 100];
}

/// <summary>Sessions with skins, through Kafka and the grains.</summary>
internal sealed class ServiceLoad(HeldBottle load, TrackingClient client)
{
    /// <summary>Frames in flight for each session. With skins, the embedded broker's log holds few more.</summary>
    private const int Window = 12;

    private readonly Dictionary<string, TriangleMesh> _meshes = new() { [HeldBottle.ObjectId] = load.Mesh() };

    /// <summary>What this process holds, native memory included, once its garbage is gone.</summary>
    public static long ResidentBytes()
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        return Environment.WorkingSet;
    }

    /// <param name="sessions">Each has one hand.</param>
    /// <param name="frames">Of each session.</param>
    /// <param name="paced">In real time, each session at its own phase. Otherwise flat out.</param>
    /// <param name="weigh">Measures memory, which stalls the run.</param>
    /// <param name="cancellation">Gives up.</param>
    public async Task<ServiceRun> RunAsync(
        int sessions, int frames, bool paced, bool weigh, CancellationToken cancellation)
    {
        TrackingSession[] open = await Task.WhenAll(Enumerable.Range(0, sessions).Select(_ =>
            Playback.OpenAsync(client, $"bench-{Guid.NewGuid():N}", new() { Surface = true }, _meshes, cancellation)));
        TaskCompletionSource weighed = new();
        (long start, long end, long memory, int sending) = (Stopwatch.GetTimestamp(), 0, 0, sessions);
        try
        {
            double[][] delays = await Task.WhenAll(open.Select(PlayAsync));
            double seconds = Stopwatch.GetElapsedTime(start, end).TotalSeconds;
            return new ServiceRun(sessions * frames, seconds, [.. delays.SelectMany(own => own).Order()], memory);
        }
        finally
        {
            await Task.WhenAll(open.Select(session => session.DisposeAsync().AsTask()));
        }

        async Task<double[]> PlayAsync(TrackingSession session, int number)
        {
            const int Ahead = RefinerOptions.LiveLookAhead;
            (long[] sent, double[] delays, int count) = (new long[frames + Ahead], new double[frames], 0);
            Playback playback = new(paced ? 1 : 0, Window)
            {
                OnSending = () => sent[count++] = Stopwatch.GetTimestamp(),
                OnRefined = frame =>
                {
                    // The last few come only with the close, and are not counted.
                    if (frame.Index < frames)
                    {
                        delays[frame.Index] = Stopwatch.GetElapsedTime(sent[frame.Index + Ahead]).TotalMilliseconds;
                        Volatile.Write(ref end, Stopwatch.GetTimestamp());
                    }
                },
                OnRejected = rejection => throw new InvalidDataException($"a frame was rejected: {rejection.Reason}"),
                BeforeClosing = weigh ? WeighAsync : null,
            };
            await Task.Delay(TimeSpan.FromSeconds(paced ? number / HeldBottle.Rate / sessions : 0), cancellation);
            await playback.RunAsync(session, Enumerable.Range(0, frames + Ahead).Select(i => load[i]), cancellation);
            return delays;
        }

        Task WeighAsync(CancellationToken stop)
        {
            if (Interlocked.Decrement(ref sending) == 0)
            {
                memory = ResidentBytes();
                weighed.SetResult();
            }

            return weighed.Task.WaitAsync(TimeSpan.FromMinutes(10), stop);
        }
    }
}
