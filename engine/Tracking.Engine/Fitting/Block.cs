using Tracking.Engine.Geometry;

namespace Tracking.Engine.Fitting;

internal enum BlockStage
{
    /// <summary>Not yet published. Its terms are part of every solve.</summary>
    Pending,

    /// <summary>Its terms are summarised in a marginal prior, and later blocks' terms still move it.</summary>
    InPrior,

    /// <summary>No longer an unknown.</summary>
    Retired,
}

/// <summary>The unknowns of one body, a hand or an object, at one time.</summary>
internal abstract class Block(double time)
{
    /// <summary>The weights of terms that act all the time are given for one frame at this rate, in hertz.</summary>
    public const float ReferenceRate = 30;

    /// <summary>Seconds. It keeps finite differences finite.</summary>
    public const float MinInterval = 0.001f;

    public double Time => time;

    /// <summary>Seconds since the previous frame.</summary>
    public float Interval { get; init; } = 1 / ReferenceRate;

    /// <summary>The interval in periods of <see cref="ReferenceRate"/>. It scales the weights of those terms.</summary>
    public float Duration => Interval * ReferenceRate;

    /// <summary>The same body in the frame before.</summary>
    public Block? Predecessor { get; set; }

    /// <summary>Whether the body got here by no motion, as when a tracker's origin is reset.</summary>
    public bool FollowsJump { get; set; }

    /// <summary>The predecessor, if the body moved here from there.</summary>
    public Block? Earlier => FollowsJump ? null : Predecessor;

    /// <summary>The same, as long as terms may refer to its unknowns.</summary>
    public Block? Previous => Earlier is { Stage: not BlockStage.Retired } earlier ? earlier : null;

    public BlockStage Stage { get; set; }

    /// <summary>The index of this block's first unknown in the system.</summary>
    public int Offset { get; set; }

    /// <summary>How many solver iterations have updated this block.</summary>
    public int Iterations { get; set; }

    /// <summary>
    /// The factors by which the motion around this time has widened the prior's deviations of linear and angular
    /// acceleration.
    /// </summary>
    public (float Shift, float Turn) Activity { get; set; } = (1, 1);

    public abstract int Size { get; }

    /// <summary>Of the wrist, or of the object's pivot.</summary>
    public abstract RigidPose Pose { get; }

    /// <summary>The index in the system of that pose's position. Its rotation follows.</summary>
    public abstract int PoseUnknown { get; }

    /// <summary>The other blocks of the same time that this one's terms move.</summary>
    public virtual IReadOnlyList<Block> Touched => [];

    /// <summary>The index in the system of one of this block's unknowns.</summary>
    public int Unknown(int part) => Offset + part;

    /// <summary>Whether an unknown is in metres rather than radians.</summary>
    public abstract bool IsLength(int part);

    /// <summary>Makes the present state the one that <see cref="Step"/> starts from.</summary>
    public abstract void BeginStep();

    public abstract void Step(ReadOnlySpan<double> step, float share);

    /// <summary>Makes the present state the linearisation point of a marginal prior.</summary>
    public abstract void EnterPrior();

    /// <summary>Writes the step that leads from that point to the present state.</summary>
    public abstract void StepFromPrior(Span<double> step);
}
