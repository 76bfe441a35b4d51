using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Shared;

namespace Tracking.Silo.Gateway;

/// <summary>One socket's send queue. When full it drops the oldest events and reports them; it never blocks.</summary>
/// <param name="key">The session's key.</param>
/// <param name="epoch">The session's epoch.</param>
/// <param name="feeder">If given, only this person's rejections are kept.</param>
/// <param name="encoding">The socket's encoding.</param>
/// <param name="maxBytes">The queue's capacity, not counting the newest event.</param>
internal sealed class Subscription(string key, long epoch, string? feeder, ValueEncoding encoding, long maxBytes)
    : IAnswerSink
{
    private readonly Lock _lock = new();
    private readonly SkinExpander _skins = new();
    private readonly Queue<Entry> _queue = new();
    private readonly Dictionary<string, Progress> _people = [];
    private readonly TaskCompletionSource<Exception?> _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private TaskCompletionSource? _arrival;
    private long _bytes;
    private long _droppedRejections;

    public string Key => key;

    public long Epoch => epoch;

    public ValueEncoding Encoding => encoding;

    /// <summary>How many have been queued, including repeats and those that were then dropped.</summary>
    public long Rejections { get; private set; }

    public void Accept(string topic, byte[] value)
    {
        try
        {
            if (topic == Topics.Rejected)
            {
                Rejection rejection = ValueEncodings.ParseRejection(value);
                if (feeder is null || feeder == rejection.Person)
                {
                    Rejections++;
                    Add(new(null, new() { Rejected = rejection }, value.Length));
                }
            }
            else if (feeder is null)
            {
                Add(new(RefinedAnswer.Of(value), null, value.Length));
            }
        }
        catch (Exception e)
        {
            // A broken message ends this socket, and not the thread that serves the others.
            End(e);
        }
    }

    public void End(Exception? failure)
    {
        lock (_lock)
        {
            _ended.TrySetResult(failure);
            _arrival?.TrySetResult();
        }
    }

    /// <summary>The next message for the socket, or null once the session is over and the queue is empty.</summary>
    /// <remarks>Encoding happens here, off the thread that reads for all sockets, and not for dropped frames.</remarks>
    public async Task<byte[]?> NextAsync(CancellationToken stop) => await WaitAsync(stop) switch
    {
        { Frame: { } frame } => EventEncoder.Encode(frame, encoding, _skins),
        { Event: { } item } => EventEncoder.Encode(item, encoding),
        _ => null,
    };

    private static Entry Notice(Missed missed) => new(null, new() { Missed = missed }, 0);

    private async Task<Entry?> WaitAsync(CancellationToken stop)
    {
        while (true)
        {
            Task arrival;
            lock (_lock)
            {
                stop.ThrowIfCancellationRequested();
                if (Take() is { } next)
                {
                    return next;
                }

                if (_ended.Task.IsCompleted)
                {
                    break;
                }

                _arrival = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
                arrival = _arrival.Task;
            }

            await arrival.WaitAsync(stop);
        }

        return await _ended.Task is { } failure ? throw failure : null;
    }

    private void Add(Entry entry)
    {
        lock (_lock)
        {
            if (entry.Frame is { } frame && !IsNew(frame))
            {
                return;
            }

            while (_bytes > maxBytes)
            {
                _droppedRejections += Dequeue().Frame is null ? 1 : 0;
            }

            _queue.Enqueue(entry);
            _bytes += entry.Bytes;
            _arrival?.TrySetResult();
        }
    }

    private bool IsNew(RefinedAnswer frame)
    {
        // Frames from before the socket opened do not count as missed.
        _people.TryAdd(frame.Person, new Progress { NextToSend = frame.Index });
        Progress progress = _people[frame.Person];
        bool isNew = frame.Index >= progress.NextToReceive;
        progress.NextToReceive = Math.Max(progress.NextToReceive, frame.Index + 1);
        return isNew;
    }

    private Entry? Take()
    {
        if (_droppedRejections > 0)
        {
            return Notice(new() { Rejections = Interlocked.Exchange(ref _droppedRejections, 0) });
        }

        // A person's last frames may have been dropped, and then no later frame reveals the gap.
        if (!_queue.TryPeek(out Entry? next))
        {
            return _people.Select(p => Gap(p.Key, p.Value.NextToReceive)).FirstOrDefault(gap => gap is not null);
        }

        if (next.Frame is { } frame)
        {
            if (Gap(frame.Person, frame.Index) is { } gap)
            {
                return gap;
            }

            _people[frame.Person].NextToSend++;
        }

        return Dequeue();
    }

    private Entry? Gap(string person, long upTo)
    {
        long first = _people[person].NextToSend;
        _people[person].NextToSend = upTo;
        return first < upTo ? Notice(new() { Person = person, First = first, Count = upTo - first }) : null;
    }

    private Entry Dequeue()
    {
        Entry entry = _queue.Dequeue();
        _bytes -= entry.Bytes;
        return entry;
    }

    /// <summary>Either a refined frame or another event, with its size in Kafka.</summary>
    private sealed record Entry(RefinedAnswer? Frame, SessionEvent? Event, int Bytes);

    /// <summary>One person's frame indices.</summary>
    private sealed class Progress
    {
        /// <summary>The index after the newest frame from Kafka.</summary>
        public long NextToReceive { get; set; }

        /// <summary>The first index that has been neither sent nor reported as missed.</summary>
        public long NextToSend { get; set; }
    }
}
