namespace Tracking.Engine.Frames;

/// <summary>A hand takes or lets go of an object.</summary>
public sealed record GraspEvent
{
    /// <summary>Makes an event, as a reader of stored frames does.</summary>
    public GraspEvent(GraspEventKind kind, Side side, string objectId) =>
        (Kind, Side, ObjectId) = (kind, side, objectId);

    /// <summary>What happened.</summary>
    public GraspEventKind Kind { get; }

    /// <summary>Which hand it was.</summary>
    public Side Side { get; }

    /// <summary>The object's <see cref="ObjectPose.Id"/>.</summary>
    public string ObjectId { get; }
}
