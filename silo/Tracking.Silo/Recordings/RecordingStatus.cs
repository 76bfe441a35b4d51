using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Grains.Recordings;
using Tracking.Sessions;
using Tracking.Silo.Recordings.Stores;

namespace Tracking.Silo.Recordings;

/// <summary>Says how a recording stands, from what the store has and what its session has published.</summary>
internal sealed class RecordingStatus(
    RecordingLibrary library, RecordingFinisher finisher, IGrainFactory grains, ClusterName cluster, TimeProvider clock)
{
    /// <summary>A session's status waits no longer for the store.</summary>
    private static readonly TimeSpan SessionLimit = TimeSpan.FromSeconds(3);

    /// <summary>Null if it has been deleted. A store that fails is a fault in the result.</summary>
    public async Task<RecordingInfo?> OfSessionAsync(string session, long epoch)
    {
        RecordingKey key = RecordingKey.Of(session, epoch);
        using CancellationTokenSource limit = new(SessionLimit);
        try
        {
            if (await library.FindAsync(key, limit.Token) is { } recording)
            {
                return await DescribeAsync(recording).WaitAsync(limit.Token);
            }

            await library.CheckPresentAsync(limit.Token);
            return null;
        }
        catch (Exception e) when (e is StoreException or OperationCanceledException or OrleansException)
        {
            return new RecordingInfo
            {
                Id = key.Id,
                Session = NameOf(session),
                Epoch = epoch,
                Fault = e is StoreException ? e.Message : "the store of recordings, or another silo, is slow",
            };
        }
    }

    /// <summary>Null if it has expired. If its session is over, this also sees to it that it is finished.</summary>
    public async Task<RecordingInfo?> DescribeAsync(StoredRecording recording)
    {
        RecordingSummary summary = recording.Summary;
        RecordingInfo info = new()
        {
            Id = recording.Key.Id,
            Session = NameOf(recording.Manifest.Session),
            Epoch = recording.Key.Epoch,
            Frames = summary.Frames,
            Lost = summary.Lost,
            Bytes = summary.Bytes,
            People =
            {
                summary.People.OrderBy(person => person.Key, StringComparer.Ordinal)
                    .Select(person => new RecordedPerson { Name = person.Key, Frames = person.Value }),
            },
        };
        if (!recording.HasEnded && recording.Manifest.Cluster == cluster.Value)
        {
            await AddProgressAsync(recording, info);
            return info;
        }

        info.Fault = recording.HasEnded
            ? summary.Fault ?? ""
            : "another silo began it and has not ended it, so frames may be missing at its end";
        info.State = info.Fault.Length == 0 ? RecordingState.Complete : RecordingState.Incomplete;
        info.Expires = recording.IsReadable ? recording.Expires : 0;
        return recording.IsReadable && info.Expires <= clock.GetUtcNow().ToUnixTimeMilliseconds() ? null : info;
    }

    private static string NameOf(string session) => session[SessionName.PrefixOf(session).Length..];

    private async Task AddProgressAsync(StoredRecording recording, RecordingInfo info)
    {
        SessionSnapshot? session = await finisher.InspectAsync(recording);
        bool isOpen = session is { State: not SessionState.Closed };
        long? refined = isOpen ? session!.Refined : finisher.Add(recording.Key, session?.Refined);
        info.State = isOpen ? RecordingState.Recording : RecordingState.Storing;
        info.Pending = recording.Summary.Outstanding(refined ?? 0);
        info.Fault = await IRecorderFaultsGrain.Of(grains).IsHeldUpAsync(recording.Manifest.Partition)
                ? StoreException.Summary
            : info.Lost > 0 ? RecordingFinisher.Dropped
            : "";
    }
}
