using System.Text.Json.Nodes;
using Tracking.Client;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Service.Tests.Support;
using V1 = Tracking.Contracts.V1;

namespace Tracking.Service.Tests.Silo;

/// <summary>The pose, uncertainty, predictions and events reach users, as a session's options ask.</summary>
public sealed class OutputFieldTests(SharedSilo shared) : IClassFixture<SharedSilo>
{
    private readonly TestSilo _silo = shared.Silo;
    private readonly string _name = Samples.NewName();

    [Fact]
    public async Task EveryFieldReachesTheClientKafkaAndBothKindsOfSocket()
    {
        await using TrackingSession session = await _silo.Client.OpenAsync(_name);
        using TestSocket json = await TestSocket.ConnectAsync(_silo, $"sessions/{_name}/watch");
        await session.SendAsync(Samples.Wire(0, ScriptedEngines.EveryField));
        await session.CloseAsync();

        V1.RefinedFrame frame = Assert.Single(await session.ReadAllAsync().AllAsync());
        V1.RefinedHand hand = frame.Hands[0];
        Assert.Equal([0.6f, 0, 0, -0.8f], hand.Rotations.Skip(80));
        Assert.Equal((-1.25f, 0.625f), (hand.Angles[20], hand.Uncertainty[20]));
        Assert.Equal([2, 0.625f, -1, 3, 0.625f, -1], hand.Skeleton.Skip(60).Concat(hand.Predicted.Skip(60)));
        Assert.True(frame.Objects[0].Inferred);
        Assert.Equal(
            [(V1.GraspEventKind.Release, V1.Side.Right, "mug"), (V1.GraspEventKind.Grasp, V1.Side.Left, "mug")],
            frame.Events.Select(happened => (happened.Kind, happened.Side, happened.Id)));

        string other = Samples.NewName();
        await _silo.Http.PutAsync($"sessions/{other}", new StringContent("""{"lookAhead": 0}"""));
        using TestSocket binary =
            await TestSocket.ConnectAsync(_silo, $"sessions/{other}/watch", "tracking.v1.protobuf");
        await _silo.Kafka.SendAsync(other.Utf8(), Samples.Line(0, ScriptedEngines.EveryField).Utf8());

        Assert.Equal(frame, SessionEvent.Parser.ParseFrom(await binary.ReceiveAsync()).Refined);
        Received line = Assert.Single(await _silo.Kafka.ReadAsync(Topics.Refined, other, 1));
        Assert.Equal(line.Json.GetRawText(), (await json.ReceiveJsonAsync("refined")).GetRawText());
        Assert.Equal(
            """[{"kind":"release","side":"right","id":"mug"},{"kind":"grasp","side":"left","id":"mug"}]""",
            line.Text("events"));
    }

    [Fact]
    public async Task OptionsReachTheEngineAndTheStatus()
    {
        SessionOptions options = new()
        {
            LookAhead = 0,
            Predict = 0.0625,
            ForceClearance = true,
            ObjectAccuracy = 0,
            Omit = { "rotations", "skeleton" },
            HoldOnSilence = true,
        };
        await using TrackingSession session = await _silo.Client.OpenAsync(_name, options);
        await session.SendAsync(Samples.Wire(0, ScriptedEngines.EveryField));

        // Nothing follows the frame, and silence flushes nothing, so only a look-ahead of 0 answers it.
        V1.RefinedHand hand = (await session.ReadAllAsync().FirstAsync().AsTask().WaitAsync(Wait.Patience)).Hands[0];
        Assert.Equal((0, 0, 21), (hand.Rotations.Count, hand.Skeleton.Count, hand.Angles.Count));
        Assert.Equal(options, (await _silo.InspectAsync(_name))!.Options);
        Assert.Contains(
            new RefinerOptions
            {
                LookAhead = 0,
                Predict = 0.0625,
                ForceClearance = true,
                ObjectAccuracy = 0,
                Omit = HandFields.Rotations | HandFields.Skeleton,
            },
            _silo.Engines.Created.Select(engine => engine.Options with { Models = RefinerModels.Shipped }));
    }

    [Theory]
    [InlineData("""{"lookAhead": -1}""", "lookAhead: expected 0 to 32")]
    [InlineData("""{"lookAhead": 33}""", "lookAhead: expected 0 to 32")]
    [InlineData("""{"predict": 50}""", "predict: expected 0 to 0.1 seconds")]
    [InlineData("""{"objectAccuracy": "NaN"}""", "objectAccuracy: expected 0 to 0.5 metres")]
    [InlineData("""{"omit": ["keypoints"]}""", "omit: \"keypoints\" is not one of rotations")]
    public async Task ABadOptionIsRefusedByName(string body, string detail)
    {
        using HttpResponseMessage response = await _silo.Http.PutAsync($"sessions/{_name}", new StringContent(body));

        Assert.Equal(400, (int)response.StatusCode);
        Assert.StartsWith(detail, (string?)JsonNode.Parse(await response.Content.ReadAsStringAsync())!["detail"]);
        Assert.Null(await _silo.InspectAsync(_name));
    }
}
