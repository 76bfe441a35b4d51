using Google.Protobuf;
using Tracking.Client;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Service.Tests.Support;

namespace Tracking.Service.Tests.Client;

public sealed class InboxTests
{
    [Fact]
    public async Task RepeatsAreDropped()
    {
        List<long> rejected = [];
        Inbox inbox = new("s", 1, rejection => rejected.Add(rejection.Offset));
        Deliver(inbox, 0, 1, 2, 1, 2, 3, 0);
        Array.ForEach(
            [7, 5, 7, 5, 8],
            offset => inbox.Accept(
                Topics.Rejected, new Rejection { Partition = 0, Offset = offset, T = 0 }.ToByteArray()));
        inbox.End(null);

        Assert.Equal([0, 1, 2, 3], (await inbox.ReadAllAsync(default).AllAsync()).Select(frame => frame.Index));
        Assert.Equal([7, 5, 8], rejected);
    }

    [Fact]
    public async Task AGapIsReportedAfterTheFramesBeforeIt()
    {
        Inbox inbox = new("s", 1, _ => { });
        Deliver(inbox, 0, 1, 5, 6);

        List<long> read = [];
        TrackingException gap = await Assert.ThrowsAsync<TrackingException>(async () =>
        {
            await foreach (RefinedFrame frame in inbox.ReadAllAsync(default))
            {
                read.Add(frame.Index);
            }
        });
        Assert.Equal([0, 1], read);
        Assert.Contains("lost frames 2 to 4", gap.Message);
    }

    [Fact]
    public async Task UnreadFramesAreBounded()
    {
        Inbox inbox = new("s", 1, _ => { }, maxUnreadBytes: 30);
        Deliver(inbox, 0, 1, 2, 3);
        Assert.Contains("unread", (await inbox.Ended)!.Message);
    }

    [Fact]
    public async Task AThrowingHandlerEndsOnlyItsSession()
    {
        Inbox inbox = new("s", 1, _ => throw new FormatException("mine"));
        inbox.Accept(Topics.Rejected, new Rejection { T = 0 }.ToByteArray());
        Assert.IsType<FormatException>((await inbox.Ended)!.InnerException);
    }

    private static void Deliver(Inbox inbox, params int[] indices) => Array.ForEach(
        indices, index => inbox.Accept(Topics.Refined, new RefinedFrame { T = index, Index = index }.ToByteArray()));
}
