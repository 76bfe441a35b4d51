namespace Tracking.Grains.Sessions;

/// <summary>A message for the refined or the rejected topic.</summary>
internal sealed record Answer(string Topic, long? Epoch, byte[] Value);

/// <summary>Kafka, as a session writes to it.</summary>
internal interface ISessionOutput
{
    /// <summary>How many partitions the frames topic has.</summary>
    int FramePartitions { get; }

    /// <summary>
    /// Queues an answer behind the earlier ones, or throws at once. The task is Kafka's acknowledgement.
    /// </summary>
    Task Publish(string? session, Answer answer);

    /// <summary>Writes a barrier's mark to every partition of the frames topic.</summary>
    Task MarkAsync(string session, long barrier);
}
