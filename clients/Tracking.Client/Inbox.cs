using System.Runtime.CompilerServices;
using System.Threading.Channels;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Shared;

namespace Tracking.Client;

/// <summary>Buffers one session's answers in order, without duplicates. It has a single writer.</summary>
internal sealed class Inbox(string key, long epoch, Action<Rejection> onRejected, long maxUnreadBytes = 256 << 20)
    : IAnswerSink
{
    /// <summary>Duplicates come from a replay since the last checkpoint, which is far shorter than this.</summary>
    private const int RememberedRejections = 1024;

    private readonly Channel<(RefinedFrame Frame, int Bytes)> _frames = Channel.CreateUnbounded<(RefinedFrame, int)>();
    private readonly Queue<(int, long)> _recentRejections = new();
    private readonly TaskCompletionSource<Exception?> _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Dictionary<string, long> _nextIndices = [];
    private readonly SkinExpander _skins = new();
    private long _unreadBytes;
    private long _refined;
    private long _rejected;

    public string Key => key;

    public long Epoch => epoch;

    public long Refined => Interlocked.Read(ref _refined);

    public long Rejected => Interlocked.Read(ref _rejected);

    /// <summary>Completes after the last answer, with the failure, or with null after a clean close.</summary>
    public Task<Exception?> Ended => _ended.Task;

    public void Accept(string topic, byte[] value)
    {
        try
        {
            if (topic == Topics.Refined)
            {
                RefinedFrame frame = ParseRefined(value);
                bool packed = frame.Hands.Any(hand => hand.Surface?.PackedVertices.IsEmpty == false);
                Accept(frame, packed ? _skins.Expand(frame).CalculateSize() : value.Length);
            }
            else
            {
                Accept(ValueEncodings.ParseRejection(value));
            }
        }
        catch (Exception e)
        {
            // A broken message or a throwing handler ends this session, and not the thread that serves the others.
            End(e as TrackingException ?? new($"session {key} could not take an answer: {e.Message}", e));
        }
    }

    public void End(Exception? failure)
    {
        _ended.TrySetResult(failure);
        _frames.Writer.TryComplete();
    }

    public async IAsyncEnumerable<RefinedFrame> ReadAllAsync([EnumeratorCancellation] CancellationToken cancellation)
    {
        await foreach (var (frame, bytes) in _frames.Reader.ReadAllAsync(cancellation).ConfigureAwait(false))
        {
            Interlocked.Add(ref _unreadBytes, -bytes);
            yield return frame;
        }

        if (await Ended.ConfigureAwait(false) is { } failure)
        {
            throw failure;
        }
    }

    private static RefinedFrame ParseRefined(byte[] value) => ValueEncodings.Of(value) == ValueEncoding.Protobuf
        ? RefinedFrame.Parser.ParseFrom(value)
        : throw new InvalidDataException("it is JSON, so another producer is sending JSON under the same key");

    private void Accept(RefinedFrame frame, int bytes)
    {
        long next = _nextIndices.GetValueOrDefault(frame.Person);
        if (frame.Index < next)
        {
            return;
        }

        if (frame.Index > next)
        {
            throw new TrackingException(
                $"session {key} lost frames {next} to {frame.Index - 1}: Kafka dropped them before they were read");
        }

        if (Interlocked.Add(ref _unreadBytes, bytes) > maxUnreadBytes)
        {
            throw new TrackingException(
                $"session {key} has over {maxUnreadBytes >> 20} MiB of unread frames; read them while sending");
        }

        _nextIndices[frame.Person] = next + 1;
        _frames.Writer.TryWrite((frame, bytes));
        Interlocked.Increment(ref _refined);
    }

    private void Accept(Rejection rejection)
    {
        if (_recentRejections.Contains((rejection.Partition, rejection.Offset)))
        {
            return;
        }

        _recentRejections.Enqueue((rejection.Partition, rejection.Offset));
        if (_recentRejections.Count > RememberedRejections)
        {
            _recentRejections.Dequeue();
        }

        Interlocked.Increment(ref _rejected);
        onRejected(rejection);
    }
}
