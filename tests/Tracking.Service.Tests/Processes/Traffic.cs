using System.Diagnostics;
using Tracking.Cli.Bench;
using Tracking.Cli.Streaming;
using Tracking.Client;
using Tracking.Engine.Frames;
using Tracking.Service.Tests.Support;
using Tracking.Sessions;
using SessionOptions = Tracking.Contracts.V1.SessionOptions;

namespace Tracking.Service.Tests.Processes;

/// <summary>Sessions that each stream a grasp at 30 Hz, through one client, whatever happens to the cluster.</summary>
internal sealed class Traffic : IAsyncDisposable
{
    public const int Variants = 2;

    private readonly TrackingClient _client;
    private readonly PeriodicTimer _timer = new(TimeSpan.FromSeconds(1 / Rig.Take.Fps));
    private readonly Task _sending;
    private readonly SemaphoreSlim _maySend = new(1);
    private int _badFramesDue;

    private Traffic(TrackingClient client, Rig[] rigs, int maxUnanswered)
    {
        (_client, Rigs) = (client, rigs);
        _sending = SendAsync(maxUnanswered);
    }

    public Rig[] Rigs { get; }

    /// <summary>The longest that any session has gone without a refined frame.</summary>
    public double LongestPause => Rigs.Max(rig => rig.LongestPause.TotalSeconds);

    /// <summary>Returns once frames flow.</summary>
    /// <param name="cluster">Its silos are started if they are not running.</param>
    /// <param name="sessions">How many.</param>
    /// <param name="options">Those of every session.</param>
    /// <param name="maxUnanswered">Sending waits at this backlog, for a machine that is too busy for 30 Hz.</param>
    public static async Task<Traffic> StartAsync(
        ProcessCluster cluster, int sessions, SessionOptions options, int maxUnanswered = int.MaxValue)
    {
        await cluster.StartAsync();
        TrackingClient client = await TrackingClient.ConnectAsync(cluster.Silos[0].Url);
        Rig[] rigs = await Task.WhenAll(ServiceLoad.SpreadNames(sessions).Select(async (name, i) =>
            new Rig(await Playback.OpenAsync(client, name, options.Clone(), Rig.Take.Meshes, default), i % Variants)));
        Traffic traffic = new(client, rigs, maxUnanswered);
        await traffic.FlowAsync();
        Array.ForEach(traffic.Rigs, rig => rig.LongestPause = default);
        return traffic;
    }

    /// <summary>Each session's next frame is preceded by an invalid one.</summary>
    public void SendBadFrames() => Interlocked.Increment(ref _badFramesDue);

    /// <summary>Waits until every session has answered a second of frames that are yet to be sent.</summary>
    public Task FlowAsync()
    {
        int target = Rigs[0].Sent + 30;
        return Wait.UntilAsync(() =>
            _sending.IsFaulted ? throw _sending.Exception : Rigs.All(rig => rig.Received >= target));
    }

    /// <summary>Takes the broker down for a time, starting when no frame awaits its acknowledgement.</summary>
    /// <remarks>
    /// Kafka drops a write that an idempotent producer repeats. This broker keeps both, and the second is rejected.
    /// </remarks>
    public async Task CutAsync(TestBroker broker, TimeSpan time)
    {
        await _maySend.WaitAsync().WaitAsync(Wait.Patience);
        await Wait.UntilAsync(() => Rigs.All(rig =>
            rig.Sent - rig.Received <= SessionSettings.DefaultLookAhead
            && rig.RejectedTimes.Count >= rig.BadTimes.Count));
        broker.Stop();
        _maySend.Release();
        await Task.Delay(time);
        broker.Start();
    }

    /// <summary>Closes the sessions, and checks that every frame was answered once, and in order.</summary>
    public async Task<List<RefinedFrame>[]> FinishAsync()
    {
        _timer.Dispose();
        await _sending;
        List<RefinedFrame>[] received = await Task.WhenAll(Rigs.Select(rig => rig.CloseAsync()));
        foreach ((Rig rig, List<RefinedFrame> frames) in Rigs.Zip(received))
        {
            Assert.Equal(
                Enumerable.Range(0, rig.Sent).Select(i => ((long)i, i / Rig.Take.Fps)),
                frames.Select(frame => (frame.Index, frame.Time)));
            Assert.Equal(rig.BadTimes, rig.RejectedTimes);
        }

        return received;
    }

    public async ValueTask DisposeAsync()
    {
        _timer.Dispose();
        await _client.DisposeAsync();
    }

    private async Task SendAsync(int maxUnanswered)
    {
        // The timer drops ticks on a busy machine, so the stopwatch says how many frames are due.
        for (Stopwatch time = Stopwatch.StartNew(); await _timer.WaitForNextTickAsync();)
        {
            await _maySend.WaitAsync();
            while (Rigs[0].Sent < time.Elapsed.TotalSeconds * Rig.Take.Fps
                && Rigs.All(rig => rig.Sent - rig.Received < maxUnanswered))
            {
                bool bad = Interlocked.Exchange(ref _badFramesDue, 0) > 0;
                foreach (Rig rig in Rigs)
                {
                    await (bad ? rig.SendBadAsync() : rig.SendNextAsync());
                }
            }

            _maySend.Release();
        }
    }
}
