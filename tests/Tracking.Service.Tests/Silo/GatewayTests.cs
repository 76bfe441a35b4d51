using System.Net;
using System.Net.WebSockets;
using System.Text.Json;
using System.Text.Json.Nodes;
using Google.Protobuf;
using Tracking.Client;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Service.Tests.Support;
using Tracking.Sessions.Wire;
using Tracking.Silo.Gateway;

namespace Tracking.Service.Tests.Silo;

public sealed class GatewayTests(SharedSilo shared) : IClassFixture<SharedSilo>
{
    private const string Protobuf = "tracking.v1.protobuf";

    private readonly TestSilo _silo = shared.Silo;
    private readonly string _name = Samples.NewName();

    [Fact]
    public async Task AViewKeepsItsCamerasName()
    {
        await using TrackingSession session =
            await _silo.Client.OpenAsync(_name, new() { Calibration = Cameras.CameraSamples.Calibration });
        using TestSocket feed = await ConnectAsync("feed");
        await feed.SendAsync("""{"t": 1, "camera": "cam1"}""".Utf8());
        await feed.CloseAsync();

        Assert.Equal([0, 1, 0, 0], (await _silo.CloseAsync(_name)).Cameras.Select(camera => camera.Views));
    }

    [Fact]
    public async Task TwoPeopleFeedOneSessionAndEveryWatcherGetsBoth()
    {
        await using TrackingSession session = await _silo.Client.OpenAsync(_name);
        using TestSocket json = await ConnectAsync("watch"), binary = await ConnectAsync("watch", Protobuf);
        using TestSocket zoe = await ConnectAsync("feed?person=Zo%C3%AB%22"), bo = await ConnectAsync("feed?person=bo");

        // Their clocks disagree, and each has a right hand.
        for (int i = 0; i < 10; i++)
        {
            await zoe.SendAsync(Samples.Line(100 + i).Utf8());
            await bo.SendAsync(Samples.Wire(i).ToByteArray(), WebSocketMessageType.Binary);
        }

        await Task.WhenAll(zoe.CloseAsync(), bo.CloseAsync());
        await session.CloseAsync();

        List<RefinedFrame> frames = await session.ReadAllAsync().AllAsync();
        foreach ((string person, int first) in new[] { ("Zoë\"", 100), ("bo", 0) })
        {
            Assert.Equal(
                Enumerable.Range(0, 10).Select(i => ((long)i, Samples.Wire(first + i).Hands[0].Keypoints)),
                frames.Where(frame => frame.Person == person).Select(frame => (frame.Index, frame.Hands[0].Keypoints)));
        }

        Assert.Equal(frames, (await binary.ReceiveAllAsync()).Select(m => SessionEvent.Parser.ParseFrom(m).Refined));
        Assert.Equal(
            frames.Select(frame => ((string?)frame.Person, frame.T)),
            (await json.ReceiveAllAsync())
                .Select(message => JsonSerializer.Deserialize<JsonElement>(message).GetProperty("refined"))
                .Select(line => (line.GetProperty("person").GetString(), line.GetProperty("t").GetDouble())));
        Assert.Equal((WebSocketCloseStatus.NormalClosure, "the session is closed"), json.Farewell);
    }

    [Fact]
    public async Task SomeoneWhoStopsIsFlushedWhileAnotherGoesOnWithAClockThatIsBehind()
    {
        await _silo.Http.PutAsync($"sessions/{_name}", null);
        using TestSocket watcher = await ConnectAsync("watch", Protobuf);
        DateTime start = DateTime.UtcNow;
        await Task.WhenAll(Enumerable.Range(0, 100).SelectMany(i => i < 10
            ? new[] { Send("ahead", i, Samples.TimeOf(i)), Send("behind", i, Samples.TimeOf(i) - 1.2) }
            : [Send("behind", i, Samples.TimeOf(i) - 1.2)]));
        await _silo.CloseAsync(_name);

        List<RefinedFrame> frames =
            [.. (await watcher.ReceiveAllAsync()).Select(m => SessionEvent.Parser.ParseFrom(m).Refined)];
        Assert.Equal(
            [6, 7, 8, 9, 96, 97, 98, 99],
            frames.Where(frame => frame.Hands[0].Penetration == ScriptedEngines.Flushed).Select(f => f.Index));
        Assert.InRange(frames.FindLastIndex(frame => frame.Person == "ahead"), 20, 100);

        Task Send(string person, int i, double seconds) => _silo.Kafka.SendAsync(new()
        {
            Key = _name.Utf8(),
            Value = Samples.Line(i).Utf8(),
            Headers = new() { { "tracking-person", person.Utf8() } },
            Timestamp = new(start.AddSeconds(seconds)),
        });
    }

    [Fact]
    public async Task AFeederHearsOfItsOwnBadFramesOnly()
    {
        await using TrackingSession session = await _silo.Client.OpenAsync(_name);
        using TestSocket one = await ConnectAsync("feed?person=one"), two = await ConnectAsync("feed?person=two");
        await two.SendAsync("t,x,y,z".Utf8());
        Assert.Contains("JSON", (await two.ReceiveJsonAsync("rejected")).GetProperty("reason").GetString());
        await one.SendAsync("{\"t\": 1, \"hands\": [{\"side\": \"up\"}]}".Utf8());
        Assert.Contains("hands[0].side", (await one.ReceiveJsonAsync("rejected")).GetProperty("reason").GetString());

        await one.SendAsync(new byte[200_000], WebSocketMessageType.Binary);
        Assert.Empty(await one.ReceiveAllAsync());
        Assert.Equal(WebSocketCloseStatus.MessageTooBig, one.Farewell.Status);
        Assert.Contains("Sessions:MaxFrameBytes", one.Farewell.Reason);
        Assert.Equal(2, (await session.CloseAsync()).Rejected);
    }

    [Fact]
    public async Task AWatcherThatStopsReadingStallsNobodyAndIsToldWhatItMissed()
    {
        // Some 25 MB, which is more than its queue and the kernel's buffers hold.
        const int Frames = 1000;
        await using TrackingSession session = await _silo.Client.OpenAsync(_name, new() { Surface = true });
        using TestSocket watcher = await ConnectAsync("watch", Protobuf);
        Tracking.Cli.Streaming.Playback playback = new(0, 32) { OnRefined = _ => { }, OnRejected = _ => { } };
        await playback.RunAsync(session, Enumerable.Range(0, Frames).Select(i => Samples.Frame(i)), default);

        List<SessionEvent> events =
            [.. (await watcher.ReceiveAllAsync()).Select(m => SessionEvent.Parser.ParseFrom(m))];
        Assert.Contains(events, item => item.Missed is not null);
        Assert.Equal(
            Enumerable.Range(0, Frames),
            events.SelectMany(item => item.Missed is { } gap
                ? Enumerable.Range((int)gap.First, (int)gap.Count)
                : [(int)item.Refined.Index]));
    }

    [Fact]
    public async Task RepeatsAreDroppedAndEveryOtherDropIsReported()
    {
        Subscription events = new("s", 1, feeder: null, ValueEncoding.Protobuf, maxBytes: 0);
        events.Accept(Topics.Rejected, new Rejection { T = 0 }.ToByteArray());
        foreach ((string person, int index) in new[] { ("a", 5), ("a", 6), ("b", 0), ("b", 1), ("b", 0) })
        {
            events.Accept(Topics.Refined, new RefinedFrame { T = 0, Person = person, Index = index }.ToByteArray());
        }

        events.End(null);
        Assert.Equal(new Missed { Rejections = 1 }, (await NextAsync()).Missed);
        Assert.Equal(new Missed { Person = "b", First = 0, Count = 1 }, (await NextAsync()).Missed);
        Assert.Equal(1, (await NextAsync()).Refined.Index);
        Assert.Equal(new Missed { Person = "a", First = 5, Count = 2 }, (await NextAsync()).Missed);
        Assert.Null(await events.NextAsync(default));

        async Task<SessionEvent> NextAsync() => SessionEvent.Parser.ParseFrom(await events.NextAsync(default));
    }

    [Theory]
    [InlineData("", ValueEncoding.Json, ValueEncoding.Json)]
    [InlineData("Zoë\"", ValueEncoding.Json, ValueEncoding.Json)]
    [InlineData("bo", ValueEncoding.Json, ValueEncoding.Protobuf)]
    [InlineData("bo", ValueEncoding.Protobuf, ValueEncoding.Json)]
    [InlineData("Zoë\"", ValueEncoding.Protobuf, ValueEncoding.Protobuf)]
    public void ASocketGetsTheSameBytesWhateverTheSessionsEncoding(
        string person, ValueEncoding session, ValueEncoding socket)
    {
        // JSON holds these numbers exactly.
        RefinedHand hand = new()
        {
            Side = Side.Left,
            Keypoints = { Enumerable.Range(0, 63).Select(i => i / 32f) },
            Surface = new() { Vertices = { 0, 0, 0, 1, 0, 0, 0, 1, 0 }, Faces = { 0, 1, 2 } },
        };
        RefinedFrame frame = new() { T = 1.5, Index = 300, Person = person, Hands = { hand } };
        byte[] json = RefinedJson.Write(frame);

        RefinedAnswer answer = RefinedAnswer.Of(session == ValueEncoding.Json ? json : frame.ToByteArray());
        Assert.Equal((person, 300), (answer.Person, answer.Index));
        Assert.Equal(
            socket == ValueEncoding.Json
                ? [.. "{\"refined\":"u8, .. json, (byte)'}']
                : new SessionEvent { Refined = frame }.ToByteArray(),
            EventEncoder.Encode(answer, socket, new SkinExpander()));
    }

    [Fact]
    public async Task WatchersOfASessionThatIsAnsweredInJsonGetEveryFrame()
    {
        await _silo.Http.PutAsync($"sessions/{_name}", null);
        using TestSocket json = await ConnectAsync("watch"), binary = await ConnectAsync("watch", Protobuf);
        await _silo.Kafka.SendLinesAsync(_name, 0, 3);
        await _silo.CloseAsync(_name);

        List<byte[]> lines = await json.ReceiveAllAsync();
        Assert.Equal([0, 1, 2], lines.Select(line => (int)JsonNode.Parse(line)!["refined"]!["index"]!));
        Assert.Equal(
            [0, 1, 2], (await binary.ReceiveAllAsync()).Select(m => SessionEvent.Parser.ParseFrom(m).Refined.Index));
    }

    [Fact]
    public async Task SocketsAndPeopleAreLimitedAndAStoppingSiloSaysSo()
    {
        await using TestSilo silo =
            await TestSilo.StartAsync("Gateway:MaxSockets=2", "Sessions:MaxPeople=1", "Sessions:AbsentSeconds=3600");
        await silo.Http.PutAsync("sessions/rig", null);
        using TestSocket one = await TestSocket.ConnectAsync(silo, "sessions/rig/feed?person=one");
        using TestSocket two = await TestSocket.ConnectAsync(silo, "sessions/rig/feed?person=two");
        using TestSocket three = await TestSocket.ConnectAsync(silo, "sessions/rig/watch");
        Assert.Equal(HttpStatusCode.ServiceUnavailable, three.Status);

        await one.SendAsync(Samples.Line(0).Utf8());
        await one.CloseAsync();
        await two.SendAsync(Samples.Line(0).Utf8());
        Assert.Contains(
            "Sessions:MaxPeople", (await two.ReceiveJsonAsync("rejected")).GetProperty("reason").GetString());

        Task stopping = silo.StopAsync().AsTask();
        await two.ReceiveAllAsync();
        await two.CloseAsync();
        await stopping;
        Assert.Equal(WebSocketCloseStatus.EndpointUnavailable, two.Farewell.Status);
    }

    [Fact]
    public async Task AnotherSitesPageGetsNoSocket()
    {
        await _silo.Http.PutAsync($"sessions/{_name}", null);
        using ClientWebSocket page = new() { Options = { CollectHttpResponseDetails = true, Proxy = null } };
        page.Options.SetRequestHeader("Origin", "https://page.example");
        await Assert.ThrowsAsync<WebSocketException>(
            () => page.ConnectAsync(new Uri($"ws://{_silo.Url.Authority}/v1/sessions/{_name}/watch"), default));
        Assert.Equal(HttpStatusCode.Forbidden, page.HttpStatusCode);
    }

    private Task<TestSocket> ConnectAsync(string route, params string[] protocols) =>
        TestSocket.ConnectAsync(_silo, $"sessions/{_name}/{route}", protocols);
}
