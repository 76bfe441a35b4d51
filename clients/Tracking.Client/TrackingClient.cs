using System.Text;
using Confluent.Kafka;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Shared;

namespace Tracking.Client;

/// <summary>A connection to a Tracking service. Thread-safe: one serves any number of sessions.</summary>
public sealed class TrackingClient : IAsyncDisposable
{
    private readonly ServerApi _server;
    private readonly RecoveringProducer _producer;
    private readonly int _framePartitions;
    private readonly AnswerReader _answers;
    private readonly CancellationTokenSource _disposed = new();

    /// <summary>The tenant's prefix of session keys.</summary>
    private readonly string _prefix;

    private TrackingClient(
        ServerApi server, RecoveringProducer producer, int framePartitions, AnswerReader answers, string tenant)
    {
        (_server, _producer, _framePartitions) = (server, producer, framePartitions);
        (_answers, _prefix) = (answers, SessionName.PrefixFor(tenant));
    }

    /// <summary>Asks a server where its Kafka is, and connects to that.</summary>
    /// <param name="server">The server's HTTP address.</param>
    /// <param name="options">A token and Kafka settings, if the service needs any.</param>
    /// <param name="cancellationToken">Stops waiting.</param>
    /// <exception cref="TrackingException">
    /// The server or the broker cannot be reached, or a setting is wrong.
    /// </exception>
    public static async Task<TrackingClient> ConnectAsync(
        Uri server, TrackingClientOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(server);
        if (!server.IsAbsoluteUri || server.Scheme is not ("http" or "https"))
        {
            throw new ArgumentException("The address must start with http:// or https://.", nameof(server));
        }

        ServerApi api = new(server, options?.AccessToken, TrackingException.Factory);
        RecoveringProducer? producer = null;
        try
        {
            ServerInfo info = await api.DescribeAsync(cancellationToken).ConfigureAwait(false);
            KafkaClientFactory kafka = new(info, (options ?? new()).Kafka, TrackingException.Factory);
            producer = new RecoveringProducer(kafka.CreateProducer, error => new KafkaException(error));
            Dictionary<string, int> partitions =
                await Task.Run(() => kafka.CountPartitions(producer.Client), cancellationToken).ConfigureAwait(false);
            AnswerReader answers = new(kafka.CreateConsumer(), partitions, TrackingException.Factory);
            return new TrackingClient(api, producer, partitions[Topics.Frames], answers, info.Tenant);
        }
        catch
        {
            producer?.Dispose();
            api.Dispose();
            throw;
        }
    }

    /// <summary>Stores an object's mesh, in metres, and returns the id to put in a session's options.</summary>
    /// <exception cref="TrackingException">
    /// The mesh is invalid or too large, or the server cannot be reached.
    /// </exception>
    public async Task<string> UploadMeshAsync(Mesh mesh, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(mesh);
        return (await _server.UploadAsync(mesh, cancellationToken).ConfigureAwait(false)).Id;
    }

    /// <summary>Opens a session under a name that no open session has.</summary>
    /// <param name="name">Up to 128 bytes of text, with no slash or control character.</param>
    /// <param name="options">How to refine. The defaults are no skin and no meshes.</param>
    /// <param name="cancellationToken">Stops waiting.</param>
    /// <exception cref="TrackingException">The name is taken, a mesh is unknown, or the service is full.</exception>
    public async Task<TrackingSession> OpenAsync(
        string name, SessionOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(name);
        if (SessionName.Validate(name) is { } fault)
        {
            throw new ArgumentException($"The name {fault}.", nameof(name));
        }

        // Reading starts before the session exists, so that no answer is missed.
        string key = _prefix + name;
        await _answers.FollowAsync(_answers.PartitionsOf(key, null, null), cancellationToken).ConfigureAwait(false);
        SessionStatus status =
            await _server.OpenAsync(name, options ?? new SessionOptions(), cancellationToken).ConfigureAwait(false);

        // These differ only if partitions have been added since this client connected.
        TopicPartition[] partitions = _answers.PartitionsOf(
            key,
            status.HasRefinedPartition ? status.RefinedPartition : null,
            status.HasRejectedPartition ? status.RejectedPartition : null);
        await _answers.FollowAsync(partitions, cancellationToken).ConfigureAwait(false);

        // One partition for the whole session keeps its frames in order if more are added.
        TopicPartition input = new(Topics.Frames, Topics.PartitionOf(Encoding.UTF8.GetBytes(key), _framePartitions));
        return new TrackingSession(key, status, _server, (_producer, input), (_answers, partitions), _disposed.Token);
    }

    /// <summary>Lists the tenant's recordings, newest first.</summary>
    /// <exception cref="TrackingException">The server or its store cannot be reached.</exception>
    public Task<RecordingList> ListRecordingsAsync(CancellationToken cancellationToken = default) =>
        _server.ListRecordingsAsync(cancellationToken);

    /// <summary>Says whether a recording is whole. Its id is in its session's status.</summary>
    /// <exception cref="TrackingException">There is no such recording, or its store cannot be reached.</exception>
    public Task<RecordingInfo> InspectRecordingAsync(string id, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(id);
        return _server.InspectRecordingAsync(id, cancellationToken);
    }

    /// <summary>Writes one person's frames in a recording, as far as they are stored, as a zipped take.</summary>
    /// <param name="id">The recording's.</param>
    /// <param name="destination">Gets the archive. It is left open.</param>
    /// <param name="refined">Whether to get the refined frames, or else the input that they answer.</param>
    /// <param name="person">Needed only if the recording has several people.</param>
    /// <param name="cancellationToken">Stops the download.</param>
    /// <exception cref="TrackingException">There is no such recording or person, or the download broke off.</exception>
    public Task DownloadRecordingAsync(
        string id, Stream destination, bool refined, string? person = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(id);
        ArgumentNullException.ThrowIfNull(destination);
        return _server.DownloadRecordingAsync(id, refined, person, destination, cancellationToken);
    }

    /// <summary>Deletes a recording. If its session is open, that goes on unrecorded.</summary>
    /// <exception cref="TrackingException">There is no such recording, or its store cannot be reached.</exception>
    public Task DeleteRecordingAsync(string id, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(id);
        return _server.DeleteRecordingAsync(id, cancellationToken);
    }

    /// <summary>Disconnects. Sessions that are still open fail here, and expire on the server.</summary>
    public async ValueTask DisposeAsync()
    {
        if (_disposed.IsCancellationRequested)
        {
            return;
        }

        await _disposed.CancelAsync().ConfigureAwait(false);
        await _answers.DisposeAsync().ConfigureAwait(false);
        _producer.Dispose();
        _server.Dispose();
        _disposed.Dispose();
    }
}
