using System.Text;
using Confluent.Kafka;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Grains.Sessions;
using Tracking.Grains.Wire;

namespace Tracking.Silo.Kafka;

/// <summary>A message as read: its key as text, which may not be a session's name, and the rest.</summary>
internal readonly record struct KeyedRecord(string? Key, InputRecord Record);

/// <summary>Takes messages of the frames topic to their sessions, and rejects those that name none.</summary>
internal sealed class SessionRouter(IGrainFactory grains, ISessionOutput output, SessionLimits limits)
{
    /// <summary>Stands for the session of every message whose key is not a name.</summary>
    public const string Nobody = "";

    public static string SessionOf(string? key) => KeyFault(key) is null ? key! : Nobody;

    public KeyedRecord Read(ConsumeResult<byte[]?, byte[]?> result)
    {
        (byte[]? key, byte[] value) = (result.Message.Key, result.Message.Value ?? []);
        InputRecord record = new(
            result.Offset,
            value.Length > limits.MaxFrameBytes ? value[..256] : value,
            value.Length,
            Header(NumberHeader.Epoch),
            Header(NumberHeader.Barrier));
        return new KeyedRecord(key is null ? null : Encoding.UTF8.GetString(
            key, 0, Math.Min(key.Length, 2 * SessionName.MaxBytes)), record);

        long? Header(string name) =>
            result.Message.Headers.TryGetLastBytes(name, out byte[] text) ? NumberHeader.Read(text) : null;
    }

    /// <inheritdoc cref="ISessionGrain.DeliverAsync"/>
    public async Task<Receipt> DeliverAsync(string session, int partition, long after, KeyedRecord[] batch)
    {
        if (session != Nobody)
        {
            InputRecord[] records = [.. batch.Select(message => message.Record)];
            return await grains.GetGrain<ISessionGrain>(session).DeliverAsync(partition, after, records);
        }

        await Task.WhenAll(batch.Select(message => output.Publish(
            null,
            FrameOrigin.Of(message.Key ?? "", null, partition, message.Record)
                .Reject(RejectionCode.BadKey, $"key: {KeyFault(message.Key)}; it must be the session's name"))));
        return new Receipt(batch[^1].Record.Offset, batch[^1].Record.Offset, null);
    }

    /// <inheritdoc cref="ISessionGrain.FallSilentAsync"/>
    public Task<Receipt> FallSilentAsync(string session, int partition, long lastOffset) =>
        grains.GetGrain<ISessionGrain>(session).FallSilentAsync(partition, lastOffset);

    private static string? KeyFault(string? key) => key is null ? "is missing" : SessionName.Fault(key);
}
