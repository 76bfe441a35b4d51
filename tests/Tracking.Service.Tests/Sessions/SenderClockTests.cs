using System.Text.Json.Nodes;
using Google.Protobuf;
using Tracking.Contracts.V1;
using Tracking.Service.Tests.Cameras;
using Tracking.Service.Tests.Sessions.Fakes;
using Tracking.Service.Tests.Support;
using Tracking.Sessions;
using Tracking.Sessions.Storage;
using Tracking.Sessions.Wire;

namespace Tracking.Service.Tests.Sessions;

/// <summary>Each case runs twice: undisturbed, and with a checkpoint and a crash after every record.</summary>
public sealed class SenderClockTests
{
    private const double Far = 1e9;

    [Theory]
    [InlineData(new[] { 0, 0.1, Far, 0.2, 0.3 }, new[] { Far })]
    [InlineData(new[] { 0, 0.1, Far, Far + 1, 0.2 }, new[] { Far, Far + 1 })]
    [InlineData(new[] { 0, 0.1, Far }, new[] { Far })]
    [InlineData(new[] { 50, 50.1, 0, 50.2, 1 }, new[] { 0.0, 1 })]
    [InlineData(new[] { 50, 50.1, 0, 0, 0, 0, 50.2 }, new[] { 0.0, 0, 0, 0 })]
    [InlineData(new[] { 0, 0.1, 90, 90.1, Far, 90.2 }, new[] { Far })]
    [InlineData(new[] { Far, 0, 0.1, 0.2, 0.3 }, new double[0])]
    [InlineData(new[] { 50, 50.1, 0, 0.1, 0.2, 0.3 }, new double[0])]
    [InlineData(new[] { 0, 0.1, Far, Far + 1, Far + 2, 0.2, 0.3, 0.4 }, new double[0])]
    [InlineData(new[] { 0, 20.0, 40, 60, 80 }, new double[0])]
    public async Task AnOutlierIsRejectedAndAClockThatHasMovedIsFollowed(double[] times, double[] rejected)
    {
        List<Answer> answers =
            await RunTwiceAsync(SessionSettings.Default, [.. times.Select(t => $$"""{"t": {{t}}}""")]);

        Assert.Equal(times.Where(t => !rejected.Contains(t)).Index(), Refined(answers));
        Assert.Equal(
            rejected, answers.Where(a => a.Rejection == RejectionCode.OutOfOrder).Select(a => a.Origin.Time!.Value));
    }

    [Fact]
    public async Task WithNoLookAheadAFrameIsAnsweredAtOnceEvenAfterAPauseAndACrash()
    {
        using SessionHost host = new();
        await host.Session.Opener.OpenAsync(
            SessionSettings.Default with { Packed = WireOptions.Pack(new() { LookAhead = 0 }) });
        double[] times = [0, 0.1, 5, 5.1, Far, 5.2];
        foreach ((int i, double time) in times.Index())
        {
            host.Broker.Append(0, $$"""{"t": {{time}}}""".Utf8());
            await host.DeliverAsync();
            await host.Session.SuspendAsync(resumable: true);
            await host.CrashAsync();

            Assert.Equal(times[..(i + 1)].Where(t => t < Far).Index(), Refined(host.Broker.Answers));
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(21)]
    public async Task OneViewFromTheFarFutureCostsNoFrame(int place)
    {
        List<string> views = [.. Views(0, 10)];
        views.Insert(place, $$"""{"t": {{Far}}, "camera": "cam0"}""");

        List<(int Index, double Time)> frames = Refined(await RunTwiceAsync(WithCameras, views));
        Assert.Equal(Enumerable.Range(0, frames.Count), frames.Select(frame => frame.Index));
        Assert.Equal(Enumerable.Range(0, 10).Select(Samples.TimeOf), frames.Select(f => f.Time).Where(t => t < Far));
    }

    [Theory]
    [InlineData(5000, 0)]
    [InlineData(3, 5000)]
    public async Task AClockIsFollowedThoughItsSenderIsSilentAfterEveryFrame(int before, int after)
    {
        using SessionHost host = new();
        int[] times = [before, after, after + 1, after + 2, after + 3];
        foreach ((int offset, int time) in times.Index())
        {
            host.Broker.Append(0, $$"""{"t": {{time}}}""".Utf8());
            await host.DeliverAsync();
            await host.Session.Input.ReportSilenceAsync(0, offset);
        }

        Assert.Equal([before, after + 2, after + 3], Refined(host.Broker.Answers).Select(frame => frame.Time));
        Assert.Equal([RejectionCode.OutOfOrder, RejectionCode.OutOfOrder], host.Broker.Rejections);
    }

    [Fact]
    public async Task ASessionWhoseDoubtedFrameIsDamagedIsClosedWithTheCause()
    {
        using SessionHost host = new();
        host.Broker.Send(1);
        host.Broker.Append(0, $$"""{"t": {{Far}}}""".Utf8());
        await host.DeliverAsync();
        await host.Session.SuspendAsync(resumable: true);
        SessionRecord record = host.Store.Load();
        record.People![""].Doubted![0].Value[1] = (byte)'?';
        host.Store.Record = record;

        await host.CrashAsync();

        Assert.Equal([RejectionCode.SessionClosed, RejectionCode.SessionClosed], host.Broker.Rejections);
        Assert.StartsWith("it could not be resumed", host.Store.Load().Fault);
    }

    [Fact]
    public async Task CamerasThatRestartAtZeroAreFollowed() => Assert.Equal(
        Enumerable.Range(1000, 5).Concat(Enumerable.Range(0, 5)).Select(Samples.TimeOf).Index(),
        Refined(await RunTwiceAsync(WithCameras, [.. Views(1000, 5), .. Views(0, 5)])));

    private static SessionSettings WithCameras =>
        SessionSettings.Default with { Calibration = CameraSamples.Calibration.ToByteArray() };

    private static IEnumerable<string> Views(int first, int count) =>
        from i in Enumerable.Range(first, count)
        from camera in Enumerable.Range(0, 4)
        select $$"""{"t": {{Samples.TimeOf(i)}}, "camera": "cam{{camera}}"}""";

    private static List<(int Index, double Time)> Refined(List<Answer> answers) =>
    [
        .. answers.Where(answer => answer.Rejection is null)
            .Select(answer => (FakeBroker.IndexOf(answer), (double)JsonNode.Parse(answer.Value)!["t"]!)),
    ];

    private static async Task<List<Answer>> RunTwiceAsync(SessionSettings settings, List<string> lines)
    {
        List<Answer> calm = await RunAsync(crashes: false), disturbed = await RunAsync(crashes: true);
        Assert.Equal(calm.Select(answer => answer.Value), disturbed.Select(answer => answer.Value));
        return calm;

        async Task<List<Answer>> RunAsync(bool crashes)
        {
            using SessionHost host = new();
            await host.Session.Opener.OpenAsync(settings);
            foreach (string line in lines)
            {
                host.Broker.Append(0, line.Utf8());
                await host.DeliverAsync();
                if (crashes)
                {
                    await host.Session.SuspendAsync(resumable: true);
                    await host.CrashAsync();
                }
            }

            await host.Session.Closer.BeginCloseAsync(null);
            await host.DeliverAllAsync();
            return host.Broker.Answers;
        }
    }
}
