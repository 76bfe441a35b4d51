using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Tracking.Grains.Recordings;
using Tracking.Shared;
using Tracking.Silo.Configuration;
using Tracking.Silo.Kafka;
using Tracking.Silo.Recordings.Stores;

namespace Tracking.Silo.Recordings;

/// <summary>Moves recorded frames from Kafka to the store: reads a batch, writes it, and only then commits.</summary>
/// <remarks>
/// It reads the very messages that clients read, so a recording cannot differ from what they got. No session waits for
/// it: while the store fails, frames wait in Kafka.
/// </remarks>
internal sealed partial class Recorder(
    RefinedReader reader, ChunkWriter writer, RecordingFinisher finisher, KafkaClients clients, IGrainFactory grains,
    SiloSettings settings, IHostApplicationLifetime lifetime, ILogger<Recorder> logger) : BackgroundService
{
    private static readonly TimeSpan RetryPeriod = TimeSpan.FromSeconds(1), StoppingLimit = TimeSpan.FromSeconds(10);

    private readonly TaskCompletionSource _woken = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile Batch? _unstored;

    /// <summary>Whether the store has refused the present batch.</summary>
    public bool IsHeldUp { get; private set; }

    /// <summary>The age of the oldest frame in the batch that is being written.</summary>
    public TimeSpan Delay => DateTime.UtcNow - _unstored?.Oldest is { Ticks: > 0 } age ? age : TimeSpan.Zero;

    /// <summary>The embedded broker starts empty, so there is nothing to read until a session is recorded.</summary>
    public void Wake() => _woken.TrySetResult();

    public override void Dispose()
    {
        base.Dispose();
        ExecuteTask?.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        if (!RecordingServices.HasStore(settings))
        {
            return;
        }

        using CancellationTokenRegistration started = clients.IsEmbedded
            ? default
            : lifetime.ApplicationStarted.Register(Wake);
        await _woken.Task.WaitAsync(stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!_woken.Task.IsCompleted)
        {
            return;
        }

        using CancellationTokenSource overdue = new();
        using CancellationTokenRegistration stopping = stoppingToken.Register(() => overdue.CancelAfter(StoppingLimit));
        using CancellationTokenSource running = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken);
        Task finishing = FinishRegularlyAsync(running.Token);
        try
        {
            while (!stoppingToken.IsCancellationRequested)
            {
                await MoveBatchAsync(stoppingToken, stoppingToken, overdue.Token);
            }

            // The sessions that have ended here are owed their summaries, and the embedded broker's log ends now.
            await finishing;
            while (!await finisher.FinishAsync(countedOnly: true, overdue.Token))
            {
                await MoveBatchAsync(overdue.Token, stoppingToken, overdue.Token);
            }
        }
        catch (OperationCanceledException) when (stoppingToken.IsCancellationRequested)
        {
            LogUnfinished();
        }
        catch (Exception e)
        {
            // The host would stop the silo as well, but without a word.
            LogFailed(e);
            throw;
        }
        finally
        {
            // It uses the reader's consumer, which is about to be disposed.
            await running.CancelAsync();
            await finishing;
        }
    }

    /// <param name="stopReading">Ends the batch, which is then still written.</param>
    /// <param name="stopping">Ends the retries, since a silo that stops does not wait for a store that fails.</param>
    /// <param name="giveUp">Ends a write.</param>
    private async Task MoveBatchAsync(
        CancellationToken stopReading, CancellationToken stopping, CancellationToken giveUp)
    {
        if (reader.Rebalance())
        {
            writer.Forget();
        }

        Batch batch = _unstored = await BlockingCall.RunAsync(() => reader.Read(stopReading), giveUp);
        while (!await TryWriteAsync(batch, giveUp))
        {
            Report(isHeldUp: true);
            await Task.Delay(RetryPeriod, stopping);
        }

        _unstored = null;
        reader.Commit(batch);
        if (IsHeldUp)
        {
            Report(isHeldUp: false);
            LogRecovered();
        }
    }

    private async Task<bool> TryWriteAsync(Batch batch, CancellationToken giveUp)
    {
        try
        {
            await writer.WriteAsync(batch, giveUp);
            return true;
        }
        catch (StoreException)
        {
            return false;
        }
    }

    /// <summary>The report is not awaited, so that a cluster in trouble does not hold up the store.</summary>
    private void Report(bool isHeldUp)
    {
        IsHeldUp = isHeldUp;
        if (!lifetime.ApplicationStopping.IsCancellationRequested)
        {
            IRecorderFaultsGrain.Of(grains).ReportAsync(reader.Partitions, isHeldUp).Ignore();
        }
    }

    private async Task FinishRegularlyAsync(CancellationToken stop)
    {
        try
        {
            while (true)
            {
                await Task.Delay(RetryPeriod, stop);
                await finisher.FinishAsync(countedOnly: false, stop);
            }
        }
        catch (Exception) when (stop.IsCancellationRequested)
        {
            // The silo is stopping.
        }
    }

    [LoggerMessage(LogLevel.Information, "The store of recordings takes frames again, and they catch up from Kafka")]
    private partial void LogRecovered();

    [LoggerMessage(LogLevel.Warning, "This silo stops before its last recorded frames are stored")]
    private partial void LogUnfinished();

    [LoggerMessage(LogLevel.Critical, "This silo stops, since it can no longer record")]
    private partial void LogFailed(Exception cause);
}
