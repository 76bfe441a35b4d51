namespace Tracking.Contracts;

/// <summary>The Kafka headers of the contract that hold UTF-8 text.</summary>
internal static class TextHeader
{
    /// <summary>
    /// On a frame, optionally, which of the session's people it shows. It follows the rules of a name.
    /// </summary>
    public const string Person = "tracking-person";

    /// <summary>W3C trace context. A frame's answer carries on its trace.</summary>
    public const string TraceParent = "traceparent";
}
