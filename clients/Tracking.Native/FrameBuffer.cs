using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using Tracking.Engine.Frames;

namespace Tracking.Native;

/// <summary>The last frame that was read, laid out for C in memory that the collector does not move.</summary>
internal sealed unsafe class FrameBuffer : IDisposable
{
    private readonly List<nint> _blocks = [];

    /// <summary>Frees the frame before this one.</summary>
    public CFrame* Write(RefinedFrame frame)
    {
        Dispose();
        CFrame result = new()
        {
            Index = frame.Index,
            Time = frame.Time,
            Objects = Copy<CPose>([.. frame.Objects.Select(Pose)]),
            ObjectCount = (nuint)frame.Objects.Count,
            ObjectsInferred = Copy<bool>([.. frame.Objects.Select(item => item.Inferred)]),
            Events = Copy<CEvent>([.. frame.Events.Select(Event)]),
            EventCount = (nuint)frame.Events.Count,
        };
        foreach (RefinedHand hand in frame.Hands)
        {
            (hand.Side == Side.Right ? ref result.Right : ref result.Left) = Copy([Hand(hand)]);
        }

        return Copy([result]);
    }

    public void Dispose()
    {
        _blocks.ForEach(block => NativeMemory.Free((void*)block));
        _blocks.Clear();
    }

    private CRefinedHand Hand(RefinedHand hand)
    {
        CRefinedHand result = new()
        {
            Inferred = hand.Inferred,
            Penetration = hand.Penetration,
            Contacts = Copy<CContact>([.. hand.Contacts.Select(Contact)]),
            ContactCount = (nuint)hand.Contacts.Count,
            Vertices = Copy<Vector3>(hand.Surface?.Vertices),
            VertexCount = (nuint)(hand.Surface?.Vertices.Length ?? 0),
            Faces = Copy<int>(hand.Surface?.Indices),
            FaceCount = (nuint)(hand.Surface?.TriangleCount ?? 0),
            Rotations = Copy<Quaternion>(hand.Rotations),
            Angles = Copy<float>(hand.Angles),
            Skeleton = Copy<Vector3>(hand.Skeleton),
            Uncertainty = Copy<float>(hand.Uncertainty),
            Predicted = Copy<Vector3>(hand.Predicted),
        };
        hand.Keypoints.CopyTo(result.Keypoints);
        return result;
    }

    private CPose Pose(ObjectPose pose) =>
        new() { Id = Text(pose.Id), Position = pose.Position, Rotation = pose.Rotation };

    private CContact Contact(Contact contact) => new()
    {
        Id = Text(contact.ObjectId),
        Parts = contact.Parts.Aggregate(0u, (parts, part) => parts | 1u << (int)part),
    };

    private CEvent Event(GraspEvent happened) =>
        new() { Kind = happened.Kind, Side = happened.Side, Id = Text(happened.ObjectId) };

    private byte* Text(string text) => Copy<byte>(Encoding.UTF8.GetBytes(text + '\0'));

    /// <summary>Null for no items.</summary>
    private T* Copy<T>(ReadOnlySpan<T> items)
        where T : unmanaged
    {
        if (items.IsEmpty)
        {
            return null;
        }

        var block = (T*)NativeMemory.Alloc((nuint)items.Length, (nuint)sizeof(T));
        _blocks.Add((nint)block);
        items.CopyTo(new Span<T>(block, items.Length));
        return block;
    }
}
