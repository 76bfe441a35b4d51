using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using Tracking.Sessions.Telemetry;
using Tracking.Silo.Configuration;
using Tracking.Silo.Recordings.Stores;

namespace Tracking.Silo.Recordings;

/// <summary>Stores a batch. Of a frame that Kafka has twice it keeps the first, as a client does.</summary>
/// <remarks>Give it one batch at a time. A batch that fails can be given again.</remarks>
internal sealed partial class ChunkWriter(
    RecordingLibrary library, GuardedStore store, RecordingSettings limits, Instruments instruments,
    ILogger<ChunkWriter> logger)
{
    private const int WrittenAtOnce = 16;

    /// <summary>How long what other silos have stored of a tenant may go uncounted, in milliseconds.</summary>
    private const int RecountPeriod = 30_000;

    /// <summary>The recordings of the last batch. Null for one that has been deleted or has ended.</summary>
    private readonly ConcurrentDictionary<RecordingKey, StoredRecording?> _known = new();

    private readonly ConcurrentDictionary<string, (long Bytes, long Due)> _tenants = new();

    /// <summary>Call it when partitions have moved, since another silo may have written to their recordings.</summary>
    public void Forget() => _known.Clear();

    /// <exception cref="StoreException">Some of the batch is not stored.</exception>
    public async Task WriteAsync(Batch batch, CancellationToken stop)
    {
        Array.ForEach([.. _known.Keys.Except(batch.Recordings.Keys)], key => _known.TryRemove(key, out _));
        foreach (string tenant in _tenants.Keys.Where(tenant => _tenants[tenant].Due < Environment.TickCount64))
        {
            _tenants.TryRemove(tenant, out _);
        }

        // Counted before the writes start, so that no two of them count one tenant.
        foreach (string tenant in batch.Recordings.Keys.Select(key => key.TenantFolder).Distinct())
        {
            // A tenant that looks full is counted afresh, since it may have deleted something.
            if (!_tenants.TryGetValue(tenant, out (long Bytes, long Due) used) || used.Bytes >= limits.StoreBytes)
            {
                long bytes = (await library.ListAsync(tenant, stop)).Sum(recording => recording.Summary.Bytes);
                _tenants[tenant] = (bytes, Environment.TickCount64 + RecountPeriod);
            }
        }

        HashSet<string> full = [.. _tenants.Where(t => t.Value.Bytes >= limits.StoreBytes).Select(t => t.Key)];
        await Parallel.ForEachAsync(
            batch.Recordings,
            new ParallelOptions { MaxDegreeOfParallelism = WrittenAtOnce, CancellationToken = stop },
            async (recording, _) =>
            {
                if (await FindAsync(recording.Key, stop) is { } stored)
                {
                    await (full.Contains(recording.Key.TenantFolder)
                        ? StopAsync(recording.Key, stop)
                        : AppendAsync(stored, recording.Value, stop));
                }
            });
    }

    /// <summary>Leaves out the frames that are not after the last one kept, and splits the rest at gaps.</summary>
    private static List<List<RecordedFrame>> Runs(IEnumerable<RecordedFrame> frames, long next)
    {
        List<List<RecordedFrame>> runs = [];
        foreach (RecordedFrame frame in frames)
        {
            if (frame.Index < next)
            {
                continue;
            }

            if (runs is [] || frame.Index > next)
            {
                runs.Add([]);
            }

            runs[^1].Add(frame);
            next = frame.Index + 1;
        }

        return runs;
    }

    private async Task<StoredRecording?> FindAsync(RecordingKey key, CancellationToken stop)
    {
        if (_known.TryGetValue(key, out StoredRecording? known))
        {
            return known;
        }

        StoredRecording? found = await library.FindAsync(key, stop);
        if (found is null)
        {
            await library.CheckPresentAsync(stop);
        }

        // Its frames wait for a silo of that release.
        return found is { Manifest.Version: > RecordingManifest.CurrentVersion }
            ? throw store.Fail(new InvalidDataException($"{key.Folder}: {found.Summary.Fault}"))
            : _known[key] = found is { HasEnded: false } ? found : null;
    }

    private async Task AppendAsync(
        StoredRecording recording, List<(string Person, RecordedFrame Frame)> frames, CancellationToken stop)
    {
        (RecordingKey key, Dictionary<string, long> next) = (recording.Key, recording.NextIndices);
        foreach (IGrouping<string, RecordedFrame> person in frames.GroupBy(item => item.Person, item => item.Frame))
        {
            foreach (List<RecordedFrame> run in Runs(person, next.GetValueOrDefault(person.Key)))
            {
                Chunk chunk = new(person.Key, run[0].Index, run.Count);
                byte[] packed = Chunk.Pack(run);
                await library.WriteAsync(key, chunk, packed, stop);
                if (chunk.First - next.GetValueOrDefault(person.Key) is > 0 and long lost)
                {
                    instruments.LostToRecording(lost);
                    LogLost(lost, recording.Manifest.Session);
                }

                next[person.Key] = chunk.End;
                instruments.Recorded(chunk.Count);
                _tenants.AddOrUpdate(key.TenantFolder, (0, 0), (_, used) => (used.Bytes + packed.Length, used.Due));
            }
        }

        try
        {
            _known[key] = await library.ConfirmAsync(key, stop) ? recording : null;
        }
        catch (StoreException)
        {
            // The chunks may have gone into the empty folder of a volume that is not mounted.
            _known.TryRemove(key, out _);
            throw;
        }
    }

    /// <summary>Waiting for room would hold up other tenants' frames on the partition.</summary>
    private async Task StopAsync(RecordingKey key, CancellationToken stop)
    {
        if (await library.FindAsync(key, stop) is { HasEnded: false } recording)
        {
            string fault = $"it stopped at the limit of {limits.StoreBytes} bytes (Recordings:StoreBytes)";
            await library.EndAsync(key, recording.Summary with { Fault = fault }, stop);
            instruments.RecordingStopped();
            LogStopped(recording.Manifest.Session, fault);
        }

        _known[key] = null;
    }

    [LoggerMessage(LogLevel.Error, "Kafka dropped {Count} frames of session {Session} before they were recorded")]
    private partial void LogLost(long count, string session);

    [LoggerMessage(LogLevel.Warning, "The recording of session {Session} is incomplete, since {Fault}")]
    private partial void LogStopped(string session, string fault);
}
