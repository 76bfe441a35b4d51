using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Tracking.Contracts;
using Tracking.Silo.Kafka;

namespace Tracking.Silo.Recordings;

/// <summary>Deletes the recordings that have expired, and finds those whose silo failed to finish them.</summary>
internal sealed partial class RecordingSweeper(
    RecordingLibrary library, RecordingStatus status, PartitionShare share, TimeProvider clock,
    ILogger<RecordingSweeper> logger) : BackgroundService
{
    private static readonly TimeSpan FirstDelay = TimeSpan.FromMinutes(1), Period = TimeSpan.FromMinutes(5);

    /// <summary>A younger folder with no manifest may be that of a session which is opening.</summary>
    private static readonly TimeSpan LeftoverAge = TimeSpan.FromHours(1);

    public async Task SweepAsync(CancellationToken stop)
    {
        long old = (clock.GetUtcNow() - LeftoverAge).ToUnixTimeMilliseconds();
        foreach (string tenant in await library.ListTenantFoldersAsync(stop))
        {
            foreach (RecordingKey key in (await library.ListLeftoversAsync(tenant, stop)).Where(key => key.Epoch < old))
            {
                await library.ConfirmAsync(key, stop);
            }

            // Those that have ended go first, since the others need their sessions, which may be out of reach.
            StoredRecording[] recordings = await library.ListAsync(tenant, stop);
            foreach (StoredRecording recording in recordings.OrderByDescending(recording => recording.HasEnded))
            {
                if (await status.DescribeAsync(recording).WaitAsync(stop) is null)
                {
                    await library.DeleteAsync(recording.Key, stop);
                    LogExpired(recording.Key.Id, recording.Manifest.Session);
                }
            }
        }
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        for (TimeSpan delay = FirstDelay; ; delay = Period)
        {
            await Task.Delay(delay, stoppingToken);
            try
            {
                // One silo of a cluster is enough.
                await (share.Current(Topics.Refined).Contains(0) ? SweepAsync(stoppingToken) : Task.CompletedTask);
            }
            catch (Exception e) when (!stoppingToken.IsCancellationRequested)
            {
                LogFailed(e.Message);
            }
        }
    }

    [LoggerMessage(LogLevel.Information, "Recording {Id} of session {Session} expired")]
    private partial void LogExpired(string id, string session);

    [LoggerMessage(LogLevel.Warning, "Expired recordings could not be deleted, which will be tried again: {Cause}")]
    private partial void LogFailed(string cause);
}
