using System.Numerics;
using System.Text;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Tests.Geometry;
using Tracking.Formats;
using Tracking.Formats.Takes;

namespace Tracking.Engine.Tests.Formats.Takes;

public class FrameJsonTests
{
    private const string Line = """
        {"t":0.0333,"hands":[{"side":"left","keypoints":[[0.31000,-0.00001,900.00000],null],"confidence":[0.9,0]}],
        "objects":[{"id":"mug","position":[0.20000,0.00000,0.90000],"rotation":[0.600000,0.000000,0.000000,0.800000]}]}
        """;

    [Fact]
    public void AFrameIsReadAndWrittenAsDocumented()
    {
        InputFrame frame = FrameJson.Parse(Encoding.UTF8.GetBytes(Line));
        Assert.Equal(0.0333, frame.Time);
        Assert.Equal(Side.Left, frame.Hands[0].Side);
        Assert.Equal([new Vector3(0.31f, -1e-5f, 900), null], frame.Hands[0].Keypoints);
        Assert.Equal([0.9f, 0], frame.Hands[0].Confidence!);
        Assert.Equal([new ObjectPose("mug", new(new(0.2f, 0, 0.9f), new(0.6f, 0, 0, 0.8f)))], frame.Objects);
        Assert.Equal(Line.ReplaceLineEndings(""), Encoding.UTF8.GetString(FrameJson.Write(frame)));
    }

    [Fact]
    public void UnknownAbsentAndNullFieldsAreFine()
    {
        InputFrame frame = FrameJson.Parse("\uFEFF{\"x\":{\"t\":[]},\"t\":1,\"hands\":null}\r"u8);
        Assert.Equal((1, 0, 0), (frame.Time, frame.Hands.Count, frame.Objects.Count));
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData("[]", "expected an object, found a list")]
    [InlineData("{}", "t: missing")]
    [InlineData("""{"t":"1"}""", "t: expected a number, found the string \"1\"")]
    [InlineData("""{"t":1e999}""", "t: not a finite number")]
    [InlineData("""{"t":1,"t":2}""", "a field appears twice")]
    [InlineData("""{"t":1,"hands":[""", "the JSON ends too soon")]
    [InlineData("""{"t":1,}""", "not valid JSON at column 8; look for a trailing comma")]
    [InlineData("// a note", "not valid JSON at column 1; comments")]
    [InlineData("{'t':1}", "not valid JSON at column 2; strings take double quotes")]
    [InlineData("""{"t":1}{"t":2}""", "not valid JSON at column 8")]
    [InlineData("""{"t":1,"hands":[{"side":"up"}]}""", "hands[0].side: expected \"left\" or \"right\", found \"up\"")]
    [InlineData(
        """{"t":1,"hands":[{"side":"Left","keypoints":[null,[1,2]]}]}""", "hands[0].keypoints[1]: expected [x, y, z]")]
    [InlineData(
        """{"t":1,"hands":[{"keypoints":[null,[1, NaN, 2]]}]}""", "hands[0].keypoints[1][1]: not a finite number")]
    [InlineData("""{"t":1,"objects":[{"id":"a","position":[0,0,0]}]}""", "objects[0].rotation: missing")]
    [InlineData("""{"t":1,"objects":[{"id":"\ud800"}]}""", "a string holds half of a surrogate pair")]
    [InlineData("{\"t\":1,\"objects\":[{\"id\":\"caf\u00e9\"}]}", "not valid UTF-8")]
    public void FaultsNameTheirField(string line, string reason) =>
        Assert.StartsWith(
            reason, Assert.Throws<InputException>(() => FrameJson.Parse(Encoding.Latin1.GetBytes(line))).Message);

    [Fact]
    public void DamagedLinesOnlyEverGiveAnInputException()
    {
        Random random = new(1);
        int refused = 0;
        for (int i = 0; i < 2000; i++)
        {
            List<byte> line = [.. Encoding.UTF8.GetBytes(Line)];
            line[random.Next(line.Count)] = random.GetItems("{}[],:\"\\e-9 \0"u8, 1)[0];
            line.RemoveRange(random.Next(line.Count - 8), random.Next(8));
            if (Record.Exception(() => FrameValidator.Check(FrameJson.Parse([.. line]), null)) is Exception error)
            {
                Assert.IsType<InputException>(error);
                refused++;
            }
        }

        Assert.InRange(refused, 1000, 1999);
    }

    [Fact]
    public void ARefinedFrameReadsBackWithItsFacesRemembered()
    {
        Random random = new(1);
        TriangleMesh skin = TestMeshes.Torus();
        RefinedHand hand = new(Side.Right, [.. Enumerable.Range(0, 21).Select(_ => random.InCube(2))])
        {
            Inferred = 1 << 20 | 2,
            Penetration = 0.00125f,
            Surface = skin,
            Contacts = [new Contact("mug", [HandPart.Thumb, HandPart.Palm])],
        };
        static byte[] Alone(RefinedHand hand) => FrameJson.Write(new RefinedFrame(0, 0, [hand], []));
        RefinedFrame frame = new(7, 1.7e9 + 1.0 / 3, [hand], []);
        byte[] brief = FrameJson.Write(frame, faces: false);
        Assert.Contains("\"inferred\":[1,20],\"penetration\":0.00125", Encoding.UTF8.GetString(brief));
        Assert.Contains("""[{"id":"mug","parts":["thumb","palm"]}]""", Encoding.UTF8.GetString(brief));
        Assert.DoesNotContain("faces", Encoding.UTF8.GetString(brief));
        Assert.DoesNotContain("inferred", Encoding.UTF8.GetString(Alone(new(Side.Right, hand.Keypoints))));

        Dictionary<Side, int[]> faces = [];
        FrameJson.ParseRefined(FrameJson.Write(frame), faces);
        RefinedFrame back = FrameJson.ParseRefined(brief, faces);
        RefinedHand read = Assert.Single(back.Hands);
        Assert.Equal((frame.Index, frame.Time, hand.Inferred, hand.Penetration),
            (back.Index, back.Time, read.Inferred, read.Penetration));
        byte[] keyPose = Alone(new(Side.Right, hand.Keypoints) { IsKeyPose = true });
        Assert.Equal((false, true), (read.IsKeyPose, FrameJson.ParseRefined(keyPose).Hands[0].IsKeyPose));
        Assert.Equivalent(hand.Contacts, read.Contacts, strict: true);
        Assert.Equal(skin.Indices, read.Surface!.Indices);
        Assert.All(
            hand.Keypoints.Concat(skin.Vertices).Zip(read.Keypoints.Concat(read.Surface.Vertices)),
            pair => Assert.InRange(Vector3.Distance(pair.First, pair.Second), 0, 1e-5f));
    }

    [Fact]
    public void ThePoseAndEventsAreReadAndWrittenAsDocumented()
    {
        static string List(string item) => $"[{string.Join(',', Enumerable.Repeat(item, 21))}]";
        string line = $$"""
            {"index":2,"t":0.5,"hands":[{"side":"left","keypoints":{{List("[1.00000,2.00000,3.00000]")}},
            "penetration":0.00000,"rotations":{{List("[0.00000,0.60000,0.00000,-0.80000]")}},
            "angles":{{List("-0.1234")}},"skeleton":{{List("[0.00000,0.00000,-0.03000]")}},
            "uncertainty":{{List("0.00250")}},"predicted":{{List("[4.00000,5.00000,6.00000]")}}}],
            "objects":[{"id":"mug","position":[0.20000,0.00000,0.90000],
            "rotation":[0.600000,0.000000,0.000000,0.800000],"inferred":true}],
            "events":[{"kind":"grasp","side":"left","id":"mug"},{"kind":"release","side":"right","id":"mug"}]}
            """.ReplaceLineEndings("");
        static RefinedFrame Parse(string line) => FrameJson.ParseRefined(Encoding.UTF8.GetBytes(line));
        RefinedFrame frame = Parse(line);
        RefinedHand hand = frame.Hands[0];

        Assert.Equal(line, Encoding.UTF8.GetString(FrameJson.Write(frame)));
        Assert.Equal(
            (new Quaternion(0, 0.6f, 0, -0.8f), -0.1234f, new Vector3(0, 0, -0.03f), 0.0025f, new Vector3(4, 5, 6)),
            (hand.Rotations![20], hand.Angles![20], hand.Skeleton![20], hand.Uncertainty![20], hand.Predicted![20]));
        Assert.Equal(new GraspEvent(GraspEventKind.Release, Side.Right, "mug"), frame.Events[1]);
        Assert.True(frame.Objects[0].Inferred);
        Assert.False(FrameJson.Parse(Encoding.UTF8.GetBytes(line)).Objects[0].Inferred);
        string Fault(string good, string bad) =>
            Assert.Throws<InputException>(() => Parse(line.Replace(good, bad))).Message;
        Assert.Equal("hands[0].angles: expected 21, found 20", Fault("[-0.1234,", "["));
        Assert.Equal("hands[0].rotations[0]: not a unit quaternion", Fault("-0.80000", "0"));
        Assert.StartsWith("events[0].kind: expected", Fault("grasp", "drop"));
    }

    [Fact]
    public void ANonFiniteNumberIsNeverWritten() => Assert.Throws<ArgumentOutOfRangeException>(
        () => FrameJson.Write(new RefinedFrame(0, 0, [new RefinedHand(Side.Left, [Vector3.NaN])], [])));
}
