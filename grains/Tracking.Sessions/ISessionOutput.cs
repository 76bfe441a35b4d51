using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Formats.Scenes;
using Tracking.Sessions.Scenes;
using Tracking.Sessions.Wire;

namespace Tracking.Sessions;

/// <summary>A message for the refined topic, or for the rejected topic if it has a rejection code.</summary>
public sealed record Answer(FrameOrigin Origin, byte[] Value, RejectionCode? Rejection = null)
{
    public string Topic => Rejection is null ? Topics.Refined : Topics.Rejected;

    /// <summary>Null leaves the partition to the key.</summary>
    public int? Partition { get; init; }

    /// <summary>For the monitor: the refined frame and its input, if this frame is shown.</summary>
    public Comparison? Comparison { get; init; }

    /// <summary>For the monitor: the frame's timestamps, if they are known.</summary>
    public Transit? Transit { get; init; }

    /// <summary>In a recorded session: the refined frame's index, and its input as a line of a take.</summary>
    public (long Index, byte[] Input)? Recorded { get; init; }
}

/// <summary>What a session writes to Kafka.</summary>
public interface ISessionOutput
{
    /// <summary>How many partitions the frames topic has.</summary>
    int FramePartitions { get; }

    /// <summary>The partition of a topic that a session's key belongs to now.</summary>
    int PartitionOf(string topic, string session);

    /// <summary>Queues an answer behind the earlier ones. The task is Kafka's acknowledgement.</summary>
    /// <exception cref="AnswerRefusedException">Kafka objects to this answer, or to one sent with it.</exception>
    Task Publish(string? session, Answer answer);

    /// <summary>Writes a barrier's marker to every partition of the frames topic.</summary>
    Task WriteMarkersAsync(string session, long barrier);
}
