using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Formats.Exporting;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;

namespace Tracking.Engine.Tests.Formats.Exporting;

public sealed class FlattenedSkinTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void ExportedSkinsAreAsClearAsThePublishedOne()
    {
        // The pad of the nearest fingertip is pressed into a wall, whose face is at this height.
        Vector3[] hand = Scenes.Relaxed(RigidPose.Identity);
        float face = hand.Max(point => point.Z) - 0.001f;
        TriangleMesh wall = Scenes.Box(new Vector3(0.5f, 0.5f, 0.2f));
        InputFrame[] frames = Scenes.Take(
            3, (_, _) =>
                [Scenes.Hand(hand)], objects: [new("wall", new Vector3(0, 0.1f, face + 0.1f), Quaternion.Identity)]);
        using (NewTakeWriter writer = new(_scratch.At("raw"), () => { }))
        {
            Array.ForEach(frames, writer.Write);
            writer.Commit(30, new Dictionary<string, TriangleMesh> { ["wall"] = wall }, []);
        }

        using (TakeWriter writer = new(new TakeReader(_scratch.At("raw")), _scratch.At("refined")))
        {
            Scenes.Refine(frames, solids: new() { ["wall"] = new Solid(wall) }).ForEach(writer.Write);
            writer.Commit();
        }

        float Depth(string file) => MeshReader.Read(_scratch.At(file)).Vertices
            .Where(vertex => MathF.Abs(vertex.X) < 0.2f).Max(vertex => vertex.Z) - face;
        FrameMeshExport.Write(_scratch.At("raw"), 1, new(), null, _scratch.At("raw.obj"), default);
        FrameMeshExport.Write(_scratch.At("refined"), 1, new(), null, _scratch.At("one.obj"), default);
        ExportSource source = new(new TakeReader(_scratch.At("refined")), _ => { }, default);
        Export.Write(source, _scratch.At("all.obj"), RefinerModels.Shipped);

        Assert.InRange(Depth("raw.obj"), 0.002f, 0.01f);
        Assert.InRange(Depth("one.obj"), -0.001f, 0.001f);
        Assert.InRange(Depth("all/frame_000001.obj"), -0.001f, 0.001f);
    }
}
