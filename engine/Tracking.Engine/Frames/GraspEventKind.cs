namespace Tracking.Engine.Frames;

/// <summary>What a hand did with an object.</summary>
public enum GraspEventKind
{
    /// <summary>The hand took the object.</summary>
    Grasp = 0,

    /// <summary>The hand let go of it.</summary>
    Release = 1,
}
