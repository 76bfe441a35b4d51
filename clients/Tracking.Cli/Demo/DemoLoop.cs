using Tracking.Cli.Streaming;
using Tracking.Client;
using Tracking.Sessions;
using Tracking.Sessions.Wire;
using Tracking.Silo;
using Tracking.Training.Interactions;

namespace Tracking.Cli.Demo;

/// <summary>Streams the demo's take forward and back again, which leaves no seam, until it is cancelled.</summary>
internal static class DemoLoop
{
    /// <summary>Frames in flight. On a machine that cannot keep up, the hands slow down and no backlog grows.</summary>
    private const int Window = SessionSettings.DefaultLookAhead + 6;

    public static async Task RunAsync(RunningSilo silo, DemoTake take, Action opened, CancellationToken cancellation)
    {
        await using TrackingClient client = await TrackingClient.ConnectAsync(silo.Http, null, cancellation);
        await using TrackingSession session =
            await Playback.OpenAsync(client, DemoRun.Session, new(), take.Meshes, cancellation);
        opened();

        using PeriodicTimer ticks = new(TimeSpan.FromSeconds(1 / take.Fps));
        await using var answers = session.ReadAllAsync(cancellation).GetAsyncEnumerator(cancellation);
        try
        {
            int last = take.Noisy.Count - 1;
            for (long sent = 0; await ticks.WaitForNextTickAsync(cancellation); sent++)
            {
                if (sent >= Window && !await answers.MoveNextAsync())
                {
                    throw new InvalidOperationException("the demo's session was closed");
                }

                int frame = last - Math.Abs((int)(sent % (2 * last)) - last);
                await session.SendAsync((take.Noisy[frame] with { Time = sent / take.Fps }).ToWire(), cancellation);
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // Ctrl+C is how the demo is meant to end.
        }
    }
}
