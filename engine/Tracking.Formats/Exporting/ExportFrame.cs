using Tracking.Engine.Frames;

namespace Tracking.Formats.Exporting;

/// <summary>One frame of a take, with what refinement added to it if the take is refined. It has no skins.</summary>
internal sealed record ExportFrame(InputFrame Input, RefinedFrame? Refined)
{
    public double Time => Input.Time;

    public IReadOnlyList<ObjectPose> Objects => Refined?.Objects ?? Input.Objects;

    public IReadOnlyList<GraspEvent> Events => Refined?.Events ?? [];

    public ObservedHand? Hand(Side side) => Input.Hands.FirstOrDefault(hand => hand.Side == side);

    public RefinedHand? Result(Side side) => Refined?.Hands.FirstOrDefault(hand => hand.Side == side);

    public ObjectPose? Object(string id) => Objects.Where(item => item.Id == id).Cast<ObjectPose?>().FirstOrDefault();
}
