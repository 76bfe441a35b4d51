using System.Globalization;
using System.Net;
using System.Text.Json;
using Tracking.Service.Tests.Support;

namespace Tracking.Service.Tests.Released;

/// <summary>
/// What a release has stored must open in every later one, whatever its solver. Add fixtures, and never change one.
/// </summary>
[Collection(VersionOne.Name)]
public sealed class StoredFormatTests(VersionOne fixtures)
{
    [Theory]
    [InlineData("take", "take.csv")]
    [InlineData("refined/short", "refined.csv")]
    public async Task ATakeIsReadWithEveryNumber(string take, string table)
    {
        await fixtures.RunAsync($"export {take} -o {table}");
        string[][] expected = Cells($"expected/{table}"), actual = Cells(table);

        Assert.Equal(expected.Length, actual.Length);
        Assert.Empty(expected[0].Except(actual[0]));
        int[] columns = [.. expected[0].Select(name => Array.IndexOf(actual[0], name))];
        Assert.All(expected.Zip(actual).Skip(1), rows => Assert.Equal(
            rows.First.Select(Number),
            columns.Select(column => Number(rows.Second[column])),
            (a, b) => a == b || Math.Abs(a - b ?? 1) < 2e-5));

        string[][] Cells(string name) => [.. fixtures.Lines(name).Select(line => line.Split(','))];
        static double? Number(string cell) => cell == "" ? null : double.Parse(cell, CultureInfo.InvariantCulture);
    }

    [Fact]
    public async Task ARefinedTakeIsRefinedAgainAndReplaced()
    {
        foreach (string file in new[] { "take.json", "frames.jsonl", "meshes/object-1.obj" })
        {
            fixtures.Copy($"refined/short/{file}", $"again/short/{file}");
        }

        await fixtures.RunAsync("refine refined/short --surface -o again");
        FrameLine[] before = fixtures.Frames("refined/short/frames.jsonl");
        FrameLine[] after = fixtures.Frames("again/short/frames.jsonl");

        Assert.NotEqual(fixtures.Text("refined/short/frames.jsonl"), fixtures.Text("again/short/frames.jsonl"));
        Assert.Equal(before.Select(Outline), after.Select(Outline));
        Assert.Equal(before[0].Hands[0].Surface!.Faces, after[0].Hands[0].Surface!.Faces);
        AssertNear(before.SelectMany(frame => frame.Points), after.SelectMany(frame => frame.Points));
    }

    [Theory]
    [InlineData("plain")]
    [InlineData("profile")]
    [InlineData("adapted")]
    [InlineData("animated")]
    public async Task ATakeOrItsKeyPosesGiveTheHandOnItsBall(string name)
    {
        FrameLine[] truth = fixtures.Frames("truth.jsonl"), frames = await fixtures.OutputAsync(name);

        Assert.Equal(fixtures.Frames($"expected/{name}.jsonl").Select(Outline), frames.Select(Outline));
        AssertNear(truth.SelectMany(frame => frame.Keypoints), frames.SelectMany(frame => frame.Keypoints));
        Assert.All(frames.Where(frame => frame.T > 0.8), frame => AssertHolds("ball", frame.Hands[0]));
    }

    /// <summary>A profile names PHRIT by a hash of its file, so this also fails if that file is rewritten.</summary>
    [Fact]
    public async Task AProfileGivesItsSkinAndBones()
    {
        // The same frames with no ball, so that the skin is not flattened against one.
        fixtures.Copy("refined/short/frames.jsonl", "alone/frames.jsonl");
        await File.WriteAllTextAsync(fixtures["alone/take.json"], """{"formatVersion":1,"refined":true,"fps":30}""");
        await fixtures.RunAsync("mesh alone --frame 1 --profile profile.json -o skin.obj");
        Assert.InRange(FrameLine.Distances(Vertices("expected/profile-skin.obj"), Vertices("skin.obj")).Max(), 0, 0.05);

        float[] lengths = Millimetres(JsonElement.Parse(fixtures.Text("profile.json")).GetProperty("lengths"));
        Assert.All(await fixtures.OutputAsync("profile"), frame => AssertBones(lengths, frame.Hands[0], 0.05f));

        float[][] Vertices(string name) =>
        [
            .. from line in fixtures.Lines(name)
               where line.StartsWith("v ", StringComparison.Ordinal)
               select Array.ConvertAll(line.Split(' ')[1..], x => float.Parse(x, CultureInfo.InvariantCulture)),
        ];
    }

    [Fact]
    public async Task KeyPosesKeepTheirSkeleton()
    {
        float[] lengths = Millimetres(JsonElement.Parse(fixtures.Lines("take.keyposes.jsonl")[0])
            .GetProperty("skeletons").GetProperty("right").GetProperty("lengths"));
        Assert.All(await fixtures.OutputAsync("animated"), frame => AssertBones(lengths, frame.Hands[0], 0.05f));
    }

    [Fact]
    public async Task AdaptedWeightsAreUsed() => Assert.NotEqual(
        (await fixtures.OutputAsync("plain")).SelectMany(frame => frame.Keypoints),
        (await fixtures.OutputAsync("adapted")).SelectMany(frame => frame.Keypoints));

    /// <summary>The first loss shows that the weights were read, and the second the optimiser's moments.</summary>
    [Fact]
    public async Task TrainingGoesOnFromItsCheckpoint()
    {
        fixtures.Copy("travelnet.decoder.checkpoint", "training/checkpoints/travelnet.decoder.checkpoint");
        (string Step, double Loss)[] expected = Steps(fixtures.Text("expected/training.txt"));
        (string Step, double Loss)[] actual = Steps(await fixtures.RunAsync("train travelnet --steps 20 -o training"));

        Assert.Equal(expected.Select(line => line.Step), actual.Select(line => line.Step));
        Assert.All(expected.Zip(actual), pair => Assert.Equal(pair.First.Loss, pair.Second.Loss, 1.5e-5));
        Assert.True(File.Exists(fixtures["training/travelnet.safetensors"]));

        static (string, double)[] Steps(string log) =>
        [
            .. from line in log.Split('\n')
               where line.StartsWith("decoder ", StringComparison.Ordinal)
               let parts = line.Split(", loss ")
               select (parts[0], double.Parse(parts[1], CultureInfo.InvariantCulture)),
        ];
    }

    [Theory]
    [InlineData("people")]
    [InlineData("cameras")]
    [InlineData("closed")]
    public async Task ASessionHasItsOptionsCountersAndCameraReports(string name)
    {
        ResumedSessions run = await fixtures.SessionsAsync();
        Continuation expected = run.Expected[name], actual = run.Actual[name];

        AssertHas(expected.Stopped, actual.Stopped, "stopped");
        AssertHas(name == "closed" ? expected.Stopped : expected.Closed, actual.Closed, "closed");
    }

    [Theory]
    [InlineData("people")]
    [InlineData("cameras")]
    public async Task ASessionAnswersEachFrameOnceAndAsItWasSent(string name)
    {
        ResumedSessions run = await fixtures.SessionsAsync();
        Continuation expected = run.Expected[name], actual = run.Actual[name];

        Assert.Equal(
            expected.Frames.OrderBy(frame => frame.Person).Select(Outline),
            actual.Frames.OrderBy(frame => frame.Person).Select(Outline));
        Assert.Equal([ResumedSessions.Number(expected.Stopped, "epoch")], run.Epochs[name]);
        Assert.Equal(expected.Rejections.Length, actual.Rejections.Length);
        Assert.All(expected.Rejections.Zip(actual.Rejections), pair => AssertHas(pair.First, pair.Second, "rejection"));
    }

    [Theory]
    [InlineData("people")]
    [InlineData("cameras")]
    public async Task ASessionsHandsKeepTheirBonesAndTheirGrasp(string name)
    {
        ResumedSessions run = await fixtures.SessionsAsync();
        Continuation expected = run.Expected[name];

        Assert.Equal(expected.Frames.Length, run.Actual[name].Frames.Length);
        foreach (FrameLine frame in run.Actual[name].Frames)
        {
            FrameLine last = expected.Last.Single(f => f.Person == frame.Person);
            FrameLine released = expected.Frames.Single(f => (f.Person, f.Index) == (frame.Person, frame.Index));
            foreach ((HandLine hand, HandLine was, HandLine before) in frame.Hands.Zip(released.Hands, last.Hands))
            {
                // The cameras' left hand came into view lately, and its bones are still being learned.
                bool learning = (name, hand.Side) == ("cameras", "left");
                AssertBones(before.Bones(), hand, 0.05f + (learning ? 0.06f * (frame.Index - last.Index) : 0));
                AssertNear(was.Truth, hand.Keypoints);
                AssertHolds(was.Contacts[0].Id, hand);
            }
        }
    }

    /// <summary>redis-v1.json has a mesh, and a session that had taken ten frames of a hand on it.</summary>
    [Fact]
    public async Task ASessionThatHadHardlyBegunGoesOnWhereItStopped()
    {
        const int Published = 6, Frames = ResumedSessions.RigFrames;
        Continuation rig = (await fixtures.SessionsAsync()).Actual["rig"];

        Assert.Equal(Frames, ResumedSessions.Number(rig.Closed, "refined"));
        Assert.Equal(
            Enumerable.Range(Published, Frames - Published).Select(i => ((long)i, Samples.TimeOf(i))),
            rig.Frames.Select(frame => (frame.Index, frame.T)));
        Assert.All(rig.Frames, frame => AssertHolds("stone", frame.Hands[0]));
    }

    [Fact]
    public async Task AMeshIsServedAndCountsTowardsTheStore()
    {
        ResumedSessions run = await fixtures.SessionsAsync();
        JsonProperty stored = JsonElement.Parse(fixtures.Text("redis.json")).EnumerateObject()
            .Single(record => record.Name.EndsWith("/mesh", StringComparison.Ordinal));

        Assert.Equal(stored.Value.GetProperty("mesh").GetBytesFromBase64(), run.Mesh);
        Assert.Equal(HttpStatusCode.NotFound, run.MeshAfterUpload);
    }

    /// <summary>All of a frame that no solver may change.</summary>
    private static string Outline(FrameLine frame) =>
        $"{frame.Person} {frame.Index} {frame.T:F6} {frame.IsJson} {frame.Traceparent} "
        + string.Join(' ', frame.Hands.Select(hand => $"{hand.Side} {hand.Skin?.Count}")
            .Concat(frame.Objects.Select(item => item.Id)));

    private static float[] Millimetres(JsonElement metres) =>
        [.. metres.EnumerateArray().Select(length => 1000 * length.GetSingle())];

    private static void AssertNear(IEnumerable<float[]> expected, IEnumerable<float[]> actual)
    {
        float[] millimetres = FrameLine.Distances(expected, actual);
        Assert.InRange(millimetres.Average(), 0, 2.5);
        Assert.InRange(millimetres.Max(), 0, 8);
    }

    private static void AssertBones(float[] expected, HandLine hand, float millimetres) =>
        Assert.Equal(expected, hand.Bones(), (a, b) => Math.Abs(a - b) <= millimetres);

    private static void AssertHolds(string id, HandLine hand)
    {
        Assert.Equal(id, Assert.Single(hand.Contacts).Id);
        Assert.InRange(hand.Penetration, 0, 0.001);
    }

    /// <summary>Every field that version 1 gave has its value. There may be more.</summary>
    private static void AssertHas(JsonElement expected, JsonElement actual, string path)
    {
        if (expected.ValueKind == JsonValueKind.Object)
        {
            foreach (JsonProperty field in expected.EnumerateObject())
            {
                Assert.True(actual.TryGetProperty(field.Name, out JsonElement value), $"No {path}.{field.Name}");
                AssertHas(field.Value, value, $"{path}.{field.Name}");
            }
        }
        else if (expected.ValueKind == JsonValueKind.Array && expected.GetArrayLength() == actual.GetArrayLength())
        {
            foreach ((int i, JsonElement item) in expected.EnumerateArray().Index())
            {
                AssertHas(item, actual[i], $"{path}[{i}]");
            }
        }
        else
        {
            bool same = path.Split('.')[^1] switch
            {
                // The contract lets their wording change.
                "warning" or "reason" => expected.ValueEquals("") == actual.ValueEquals(""),
                "error" => Math.Abs(actual.GetDouble() / expected.GetDouble() - 1) < 0.02,
                _ => JsonElement.DeepEquals(expected, actual),
            };
            Assert.True(same, $"{path} was {expected}, and is {actual}");
        }
    }
}
