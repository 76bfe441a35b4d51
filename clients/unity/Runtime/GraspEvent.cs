#nullable enable
namespace Tracking.Unity
{
    public enum GraspEventKind
    {
        Grasp,
        Release,
    }

    /// <summary>A hand takes or lets go of an object.</summary>
    public sealed class GraspEvent
    {
        internal GraspEvent(GraspEventKind kind, Side side, string objectId) =>
            (Kind, Side, ObjectId) = (kind, side, objectId);

        public GraspEventKind Kind { get; }

        public Side Side { get; }

        public string ObjectId { get; }
    }
}
