using System.IO.Compression;
using System.Numerics;
using System.Text.Json;
using Google.Protobuf;
using Tracking.Client;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins;
using Tracking.Service.Tests.Recordings;
using Tracking.Service.Tests.Support;
using Tracking.Sessions.Wire;
using Tracking.Training.Interactions;
using RefinedFrame = Tracking.Engine.Frames.RefinedFrame;
using RefinedHand = Tracking.Engine.Frames.RefinedHand;
using Side = Tracking.Engine.Frames.Side;
using V1 = Tracking.Contracts.V1;

namespace Tracking.Service.Tests.Silo;

public sealed class CompactSkinTests(SharedSilo shared) : IClassFixture<SharedSilo>
{
    private const float MaxError = 0.0001f;

    [Fact]
    public void ARealSkinIsUnderAQuarterOfItsSizeAndWithinATenthOfAMillimetre()
    {
        (RefinedEncoder compact, RefinedEncoder plain, SkinExpander expander) = (new(compact: true), new(), new());
        (int packed, int whole) = (0, 0);
        for (int i = 0; i < 64; i++)
        {
            RefinedFrame frame = Frame(i);
            byte[] bytes = compact.Encode(frame, "", ValueEncoding.Protobuf);
            (packed, whole) = (packed + bytes.Length, whole + plain.Encode(frame, "", ValueEncoding.Protobuf).Length);
            AssertNear(frame, expander.Expand(V1.RefinedFrame.Parser.ParseFrom(bytes)).Hands[0].Surface.Vertices);
        }

        Assert.InRange(packed, 0, whole / 4);
    }

    [Fact]
    public void TheFormatIsAsItsCommentSays()
    {
        RefinedFrame frame = Frame(0);
        Mesh skin = Packed(frame).Hands[0].Surface;
        int[][] corners =
            [.. skin.Faces.Chunk(3).SelectMany(f => new[] { f, [f[1], f[2], f[0]], [f[2], f[0], f[1]] })];
        Dictionary<(int, int), int> across = corners.ToDictionary(f => (f[1], f[0]), f => f[2]);
        ILookup<int, int[]> ending = corners.ToLookup(f => f[2]);
        using DeflateStream bytes = new(new MemoryStream([.. skin.PackedVertices]), CompressionMode.Decompress);
        using BinaryReader varints = new(bytes);
        float Next() => varints.Read7BitEncodedInt() is var zigzag ? (zigzag >> 1) ^ -(zigzag & 1) : 0;

        List<Vector3> steps = [];
        for (int v = 0; v <= skin.Faces.Max(); v++)
        {
            int[]? face = ending[v].FirstOrDefault(f => f[0] < v && f[1] < v && across[(f[0], f[1])] < v);
            steps.Add(new Vector3(Next(), Next(), Next()) + (face is [var a, var b, _]
                ? steps[a] + steps[b] - steps[across[(a, b)]]
                : steps.LastOrDefault()));
        }

        AssertNear(frame, steps.SelectMany(step => new[] { step.X / 1e4f, step.Y / 1e4f, step.Z / 1e4f }));
    }

    [Fact]
    public void ASkinBeforeAnyFacesIsRemovedAndADamagedOneIsRefused()
    {
        V1.RefinedFrame early = Packed(Frame(0)), cut = early.Clone(), strange = early.Clone();
        early.Hands[0].Surface.Faces.Clear();
        cut.Hands[0].Surface.PackedVertices = ByteString.CopyFrom(cut.Hands[0].Surface.PackedVertices.Span[..999]);
        strange.Hands[0].Surface.Faces[0] = int.MaxValue;

        Assert.Null(new SkinExpander().Expand(early).Hands[0].Surface);
        Assert.Throws<InvalidDataException>(() => new SkinExpander().Expand(cut));
        Assert.Throws<InvalidDataException>(() => new SkinExpander().Expand(strange));
    }

    [Fact]
    public async Task TheClientAJsonSocketAndARecordingAllGetTheVertices()
    {
        TestSilo silo = shared.Silo;
        (TrackingSession session, string id) =
            await silo.Client.OpenRecordedAsync(options: new() { Surface = true, CompactSurface = true });
        using TestSocket json = await TestSocket.ConnectAsync(silo, $"sessions/{session.Name}/watch");
        await session.SendAsync(0, 2);
        string[] read = await session.FinishAsync();

        Received sent = (await silo.Kafka.ReadAsync(Topics.Refined, session.Name, 2))[1];
        Assert.Empty(V1.RefinedFrame.Parser.ParseFrom(sent.Value).Hands[0].Surface.Vertices);
        Assert.NotEqual(
            0, JsonElement.Parse(read[1]).GetProperty("hands")[0].GetProperty("surface").GetProperty("vertices")
                .GetArrayLength());
        foreach (string line in read)
        {
            Assert.Equal(line, (await json.ReceiveJsonAsync("refined")).GetRawText());
        }

        await silo.Client.EndedAsync(id);
        Assert.Equal(read, await silo.Client.LinesAsync(id, refined: true));
    }

    private static V1.RefinedFrame Packed(RefinedFrame frame) =>
        V1.RefinedFrame.Parser.ParseFrom(new RefinedEncoder(compact: true).Encode(frame, "", ValueEncoding.Protobuf));

    private static RefinedFrame Frame(int seed)
    {
        HandPose pose = Postures.Idle(new Random(seed));
        pose.Wrist = new RigidPose(new(3, -1, 0.1f * seed), Rotations.Exp(new(seed, 1, 2)));
        Vector3[] keypoints = new PosedHand(HandShape.Default, pose).Keypoints;
        RefinedHand hand = new(Side.Right, keypoints) { Surface = SkinModels.Shipped.Halo.MeshOf(keypoints) };
        return new RefinedFrame(seed, seed, [hand], []);
    }

    private static void AssertNear(RefinedFrame frame, IEnumerable<float> coordinates) => Assert.Equal(
        frame.Hands[0].Surface!.Vertices,
        coordinates.Chunk(3).Select(xyz => new Vector3(xyz)),
        (a, b) => Vector3.Distance(a, b) < MaxError);
}
