using System.Buffers;
using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Engine.Priors.TravelNet;

/// <summary>One fitted frame of a right hand, as <see cref="GapDecoder"/> sees it.</summary>
/// <param name="Time">Seconds.</param>
/// <param name="Shape">The skeleton.</param>
/// <param name="Pose">In the world. A hidden digit's angles are read only in a window's first frame.</param>
/// <param name="Noise">The deviation of a keypoint that it was fitted to, in metres.</param>
/// <param name="SeenDigits">A bit for each digit of which any moving keypoint was seen.</param>
/// <param name="IsHeld">Whether the hand carries an object.</param>
/// <param name="Distance">A point's signed distance from the object at the hand, if there is one.</param>
internal readonly record struct GapFrame(
    double Time, HandShape Shape, HandPose Pose, float Noise, int SeenDigits, bool IsHeld,
    Func<Vector3, float>? Distance)
{
    public const int AllDigits = (1 << Anatomy.Digits) - 1;

    public bool Sees(int digit) => (SeenDigits >> digit & 1) == 1;
}

/// <summary>
/// Describes a hidden digit to the decoder: its key poses on either side of the gap, what the other digits and the
/// wrist did meanwhile, and where the object would stop it. Features are in the hand's frame, and of size near 1.
/// </summary>
internal sealed class GapWindow : IDisposable
{
    public const int Features = 217;

    /// <summary>
    /// The moves that a plan is mixed from: that between the key poses, the digit's speed at each, and how far each
    /// finger strayed from its own straight way.
    /// </summary>
    public const int Moves = 7;

    /// <summary>The angles of a digit, padded to the thumb's.</summary>
    public const int Width = DigitLeastSquares.Width;

    // Seconds: the span of a joint's speed, half that of the wrist's, and how far the wrist is looked at around now.
    private const float JointSpan = 0.15f, WristSpan = 0.07f, Nearby = 0.25f;

    // Metres. An object that is further from a probe than this says nothing more.
    private const float Reach = 0.04f;

    private const int Curls = 5, Probes = Curls + 6;

    private readonly ArraySegment<GapFrame> _frames;
    private readonly JointAngles[] _straight;
    private readonly (int Before, int After)[] _keys;
    private readonly PosedHand _hand = new();
    private readonly Vector3[] _probes = ArrayPool<Vector3>.Shared.Rent(Probes * Anatomy.Keypoints);
    private int _probed = -1;

    public GapWindow(ArraySegment<GapFrame> frames)
    {
        (_frames, _straight) = (frames, ArrayPool<JointAngles>.Shared.Rent(frames.Count));
        _keys = ArrayPool<(int, int)>.Shared.Rent(frames.Count * Anatomy.Digits);
        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            for (int i = 0, before = -1; i < frames.Count; i++)
            {
                _keys[i * Anatomy.Digits + digit].Before = before = frames[i].Sees(digit) ? i : before;
            }

            for (int i = frames.Count - 1, after = -1; i >= 0; i--)
            {
                _keys[i * Anatomy.Digits + digit].After = after = frames[i].Sees(digit) ? i : after;
                (int from, int to, float share) = KeysOf(i, digit);
                for (int angle = Anatomy.FirstAngle(digit); angle < Anatomy.FirstAngle(digit + 1); angle++)
                {
                    _straight[i][angle] =
                        float.Lerp(frames[from].Pose.Angles[angle], frames[to].Pose.Angles[angle], share);
                }
            }
        }
    }

    /// <summary>A frame's angles, with each hidden digit on the straight way between its key poses.</summary>
    public JointAngles Straight(int frame) => _straight[frame];

    /// <summary>A bit for each digit that is hidden in a frame, and seen again in a later one.</summary>
    public int ClosedDigits(int frame)
    {
        int digits = 0;
        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            digits |= _keys[frame * Anatomy.Digits + digit].After > frame ? 1 << digit : 0;
        }

        return digits;
    }

    /// <summary>Returns its buffers to their pools. Without this, they are collected as usual.</summary>
    public void Dispose()
    {
        ArrayPool<JointAngles>.Shared.Return(_straight);
        ArrayPool<(int, int)>.Shared.Return(_keys);
        ArrayPool<Vector3>.Shared.Return(_probes);
    }

    /// <param name="now">A frame.</param>
    /// <param name="digit">A digit that is hidden in it.</param>
    /// <param name="features">Receives <see cref="Features"/> values.</param>
    /// <param name="moves">Receives [move, angle of the digit], in radians.</param>
    public void Describe(int now, int digit, Span<float> features, Span<float> moves)
    {
        (int before, int after) = _keys[now * Anatomy.Digits + digit];
        (int from, int to, float share) = KeysOf(now, digit);
        int earlier = Near(from, -JointSpan), later = after < 0 ? to : Near(to, JointSpan), end = after < 0 ? now : to;
        moves.Clear();
        for (int i = 0, first = Anatomy.FirstAngle(digit); first + i < Anatomy.FirstAngle(digit + 1); i++)
        {
            int angle = first + i;
            moves[i] = _frames[to].Pose.Angles[angle] - _frames[from].Pose.Angles[angle];
            moves[Width + i] = _straight[from][angle] - _straight[earlier][angle];
            moves[2 * Width + i] = _straight[later][angle] - _straight[to][angle];
            for (int finger = 1; finger < Anatomy.Digits && digit > 0; finger++)
            {
                int same = Anatomy.FirstAngle(finger) + i;
                moves[(2 + finger) * Width + i] =
                    _straight[now][same] - float.Lerp(_straight[from][same], _straight[to][same], share);
            }
        }

        Writer writer = new(features);
        for (int i = 0; i < Width; i++)
        {
            int angle = Anatomy.FirstAngle(digit) + i;
            writer.Add(angle < Anatomy.FirstAngle(digit + 1) ? 2 * Bend(now, angle) : 0);
            writer.Add(3 * moves[i], 6 * moves[Width + i], 6 * moves[2 * Width + i]);
        }

        (int last, int next) = (Near(now, -JointSpan), Near(now, JointSpan));
        for (int angle = 0; angle < Anatomy.Angles; angle++)
        {
            float Change(int a, int b) => _straight[b][angle] - _straight[a][angle];
            writer.Add(Bend(now, angle), 3 * Change(from, now), 3 * Change(now, end));
            writer.Add(3 * Change(last, next), 4 * Change(earlier, from));
        }

        for (int other = 0; other < Anatomy.Digits; other++)
        {
            writer.Add(Flag(other == digit), Flag(_frames[now].Sees(other)));
            writer.Add(Flag(_frames[from].Sees(other)), Flag(_frames[end].Sees(other)));
        }

        writer.Add(Compressed(Seconds(from, now) / 0.3f), Compressed(Seconds(now, end) / 0.3f), 2 * share);
        writer.Add(Flag(before >= 0), Flag(after >= 0), MathF.Min(Seconds(now, _frames.Count - 1) / Nearby, 1));
        writer.Add(MathF.Min(_frames[now].Noise / 0.002f, 3) - 1);
        DescribeWrist(ref writer, from, now, end);
        DescribeObject(ref writer, now, digit);
    }

    private static float Flag(bool value) => value ? 1 : 0;

    // Linear near zero, and logarithmic beyond.
    private static float Compressed(float value) => MathF.Asinh(value);

    private float Bend(int frame, int angle) => _straight[frame][angle] - Anatomy.Axes[angle].Relaxed;

    private float Seconds(int from, int to) => (float)(_frames[to].Time - _frames[from].Time);

    // Where the digit has been hidden since the window began, the fit's pose there stands in for the first key.
    private (int From, int To, float Share) KeysOf(int frame, int digit)
    {
        (int before, int after) = _keys[frame * Anatomy.Digits + digit];
        int from = Math.Max(before, 0), to = after < 0 ? from : after;
        return (from, to, to == from ? 0 : before < 0 ? 1 : Seconds(from, frame) / Seconds(from, to));
    }

    /// <summary>The frame that is nearest to some seconds after another.</summary>
    private int Near(int frame, float seconds)
    {
        int step = Math.Sign(seconds), found = frame;
        while (found + step >= 0 && found + step < _frames.Count
            && MathF.Abs(Seconds(frame, found + step) - seconds) < MathF.Abs(Seconds(frame, found) - seconds))
        {
            found += step;
        }

        return found;
    }

    private void DescribeWrist(ref Writer writer, int from, int now, int end)
    {
        Vector3 Moved(int a, int b, int frame) =>
            _frames[frame].Pose.Wrist.Inverse().Rotate(_frames[b].Pose.Wrist.Position - _frames[a].Pose.Wrist.Position);
        foreach (int frame in (ReadOnlySpan<int>)[from, Near(now, -Nearby), now, Near(now, Nearby), end])
        {
            (int a, int b) = (Near(frame, -WristSpan), Near(frame, WristSpan));
            float rate = a == b ? 0 : 1 / Seconds(a, b);
            Vector3 velocity = rate * Moved(a, b, frame) / 0.4f;
            float turn =
                rate * Rotations.Between(_frames[a].Pose.Wrist.Rotation, _frames[b].Pose.Wrist.Rotation).Length();
            writer.Add(Compressed(velocity.X), Compressed(velocity.Y), Compressed(velocity.Z));
            writer.Add(Compressed(3 * velocity.Length()), Compressed(turn), Flag(_frames[frame].IsHeld));
        }

        foreach (Vector3 way in (ReadOnlySpan<Vector3>)[Moved(from, now, now) / 0.1f, Moved(now, end, now) / 0.1f])
        {
            writer.Add(Compressed(way.X), Compressed(way.Y), Compressed(way.Z));
        }
    }

    private void DescribeObject(ref Writer writer, int now, int digit)
    {
        if (_frames[now].Distance is not { } distance)
        {
            writer.ClearRest();
            return;
        }

        PlaceProbes(now);
        float Nearness(int probe, int keypoint) =>
            Compressed(Reach / 0.01f)
            - Compressed(Math.Clamp(distance(_probes[probe * Anatomy.Keypoints + keypoint]), -Reach, Reach) / 0.01f);
        writer.Add(1, Nearness(1, 4 * digit + 2));
        for (int probe = 0; probe < Probes; probe++)
        {
            writer.Add(Nearness(probe, 4 * digit + 3), Nearness(probe, 4 * digit + 4));
        }

        for (int other = 0; other < Anatomy.Digits; other++)
        {
            writer.Add(_frames[now].Sees(other) ? Nearness(1, 4 * other + 4) : 0);
        }
    }

    // The hand with every digit opened or closed from its straight way, and then bent at its base or its middle alone.
    private void PlaceProbes(int now)
    {
        ReadOnlySpan<float> bases = [-0.25f, 0, 0.2f, 0.4f, 0.7f, -0.3f, 0.3f, 0.7f, 0, 0, 0];
        ReadOnlySpan<float> middles = [-0.25f, 0, 0.2f, 0.4f, 0.7f, 0, 0, 0, -0.4f, 0.4f, 0.8f];
        for (int probe = 0; probe < Probes && _probed != now; probe++)
        {
            HandPose pose = _frames[now].Pose with { Angles = _straight[now] };
            for (int digit = 0; digit < Anatomy.Digits; digit++)
            {
                pose.Angles[Anatomy.FirstAngle(digit)] += bases[probe];
                pose.Angles[Anatomy.FirstAngle(digit) + 2] += middles[probe];
                pose.Angles[Anatomy.FirstAngle(digit + 1) - 1] += 0.6f * middles[probe];
            }

            _hand.Update(_frames[now].Shape, pose);
            _hand.Keypoints.CopyTo(_probes, probe * Anatomy.Keypoints);
        }

        _probed = now;
    }

    private ref struct Writer(Span<float> features)
    {
        private Span<float> _rest = features[..Features];

        public void Add(params ReadOnlySpan<float> values)
        {
            values.CopyTo(_rest);
            _rest = _rest[values.Length..];
        }

        public readonly void ClearRest() => _rest.Clear();
    }
}
