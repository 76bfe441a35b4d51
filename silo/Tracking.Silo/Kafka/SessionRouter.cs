using System.Diagnostics;
using System.Text;
using Confluent.Kafka;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Grains.Sessions;
using Tracking.Sessions;
using Tracking.Sessions.Wire;
using Tracking.Silo.Configuration;

namespace Tracking.Silo.Kafka;

/// <summary>Routes messages of the frames topic to their sessions, and rejects those with an invalid key.</summary>
internal sealed class SessionRouter(
    IGrainFactory grains, ISessionOutput output, SessionLimits limits, AuthSettings auth)
{
    /// <summary>The placeholder session of all messages whose key is not a valid name.</summary>
    public const string NoSession = "";

    public string SessionOf(string? key) => KeyFault(key) is null ? key! : NoSession;

    public KeyedRecord Read(ConsumeResult<byte[]?, byte[]?> result)
    {
        (byte[]? key, byte[] value) = (result.Message.Key, result.Message.Value ?? []);
        string? trace = Text(Header(KafkaHeaders.TraceParent));
        InputRecord record = new(
            result.Offset,
            value.Length > limits.MaxFrameBytes ? value[..256] : value,
            value.Length,
            Number(KafkaHeaders.Epoch),
            Number(KafkaHeaders.Barrier),
            Text(Header(KafkaHeaders.Person)) ?? "",
            result.Message.Timestamp.UnixTimestampMs,
            ActivityContext.TryParse(trace, null, out _) ? trace : null);
        return new KeyedRecord(Text(key), record);

        byte[]? Header(string name) => result.Message.Headers.TryGetLastBytes(name, out byte[] bytes) ? bytes : null;

        long? Number(string name) => Header(name) is { } text ? KafkaHeaders.ReadNumber(text) : null;

        // Truncated to one byte over the limit, so that it is still rejected as too long.
        static string? Text(byte[]? bytes) =>
            bytes is null
                ? null
                : Encoding.UTF8.GetString(bytes, 0, Math.Min(bytes.Length, SessionName.MaxKeyBytes + 1));
    }

    /// <inheritdoc cref="ISessionGrain.DeliverAsync"/>
    public async Task<Receipt> DeliverAsync(string session, int partition, long after, KeyedRecord[] batch)
    {
        if (session != NoSession)
        {
            InputRecord[] records = [.. batch.Select(message => message.Record)];
            return await grains.GetGrain<ISessionGrain>(session).DeliverAsync(partition, after, records);
        }

        await Task.WhenAll(batch.Select(message => output.Publish(
            null,
            FrameOrigin.Of(message.Key ?? "", null, partition, message.Record)
                .Reject(RejectionCode.BadKey, Reason(message)))));
        await IBadKeysGrain.Of(grains).AddAsync(new BadKeys(batch.Length, Reason(batch[^1])));
        return new Receipt(batch[^1].Record.Offset, batch[^1].Record.Offset, null);

        string Reason(KeyedRecord message) => $"key: {KeyFault(message.Key)}; it must name the session";
    }

    /// <inheritdoc cref="ISessionGrain.RewindAsync"/>
    public Task RewindAsync(string session, int partition, long offset) =>
        grains.GetGrain<ISessionGrain>(session).RewindAsync(partition, offset);

    /// <inheritdoc cref="ISessionGrain.ReportSilenceAsync"/>
    public Task<Receipt> ReportSilenceAsync(string session, int partition, long lastOffset) =>
        grains.GetGrain<ISessionGrain>(session).ReportSilenceAsync(partition, lastOffset);

    private string? KeyFault(string? key) =>
        key is null ? "is missing"
        : !auth.HasTenants() ? SessionName.Validate(key)
        : key.Split('/', 2) is [string tenant, string name] && SessionName.IsTenant(tenant) ? SessionName.Validate(name)
        : "does not start with a tenant and a slash";
}
