namespace Tracking.Client;

/// <summary>Takes the answers of one epoch of one session. It must neither block nor throw.</summary>
internal interface IAnswerSink
{
    /// <summary>The session's key in Kafka.</summary>
    string Key { get; }

    long Epoch { get; }

    void Accept(string topic, byte[] value);

    /// <summary>No more will come: null after a clean close, and otherwise the cause.</summary>
    void End(Exception? failure);
}
