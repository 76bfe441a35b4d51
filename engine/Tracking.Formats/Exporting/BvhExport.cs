using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Formats.Joints;

namespace Tracking.Formats.Exporting;

/// <summary>
/// Writes the hands' skeletons as BVH, in metres, under one fixed root. BVH has one frame time and no gaps,
/// so frames are interpolated at the nominal rate, and a hand that is out of view holds its pose.
/// </summary>
internal sealed class BvhExport(ExportSource source, TextWriter text)
{
    private const long MaxFrames = 10_000_000;

    private readonly HandArmature[] _hands = source.Armatures();

    public void Write()
    {
        double count = Math.Floor(source.Duration * source.Fps + 0.5) + 1;
        if (count > MaxFrames)
        {
            throw new InputException(source.Name, $"BVH would need {count:N0} frames for the time that it spans");
        }

        text.Write("HIERARCHY\nROOT hands\n{\n\tOFFSET 0 0 0\n");
        text.Write("\tCHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation\n");
        foreach (HandArmature hand in _hands)
        {
            WriteJoint(hand, 0, "\t");
        }

        text.Write($"}}\nMOTION\nFrames: {count:0}\nFrame Time: {1 / source.Fps:0.0#########}\n");
        Vector3[][] angles = [.. _hands.Select(_ => new Vector3[Anatomy.Keypoints])];
        foreach (RigidPose[][] poses in Resampled((long)count))
        {
            text.Write("0 0 0 0 0 0");
            for (int h = 0; h < _hands.Length; h++)
            {
                for (int k = 0; k < Anatomy.Keypoints; k++)
                {
                    RigidPose joint = k == 0 ? source.ToYUp * poses[h][0] : poses[h][k];
                    Vector3 turn = angles[h][k] = Euler(joint.Rotation, angles[h][k]);
                    text.Write(_hands[h].Moves(k) ? $" {Text(joint.Position - _hands[h].Offset(k))}" : "");
                    text.Write(_hands[h].Moves(k) && k > 0 ? " 0 0 0" : "");
                    text.Write($" {turn.Z:0.####} {turn.X:0.####} {turn.Y:0.####}");
                }
            }

            text.Write('\n');
        }
    }

    private static string Text(Vector3 point) => $"{point.X:0.######} {point.Y:0.######} {point.Z:0.######}";

    /// <summary>Degrees for Rz Rx Ry, each within half a turn of the frame before.</summary>
    private static Vector3 Euler(Quaternion rotation, Vector3 before)
    {
        // Z is found after Y has been taken out, so the three agree even in gimbal lock, where Y is arbitrary.
        Matrix4x4 m = Matrix4x4.CreateFromQuaternion(rotation);
        float y = MathF.Atan2(-m.M13, m.M33), x = MathF.Atan2(m.M23, float.Hypot(m.M13, m.M33));
        Vector3 across = Vector3.Transform(new Vector3(MathF.Cos(y), 0, MathF.Sin(y)), rotation);
        Vector3 degrees = Vector3.RadiansToDegrees(new Vector3(x, y, MathF.Atan2(across.Y, across.X)));
        return degrees + 360 * Vector3.Round((before - degrees) / 360);
    }

    /// <summary>
    /// Blender replaces a joint's offset with its position channels, and three.js adds the two. They agree if the
    /// offset is zero, so a joint that moves gets an extra parent with no offset, which carries the movement.
    /// </summary>
    private void WriteMovable(HandArmature hand, int joint, string indent)
    {
        if (!hand.Moves(joint))
        {
            WriteJoint(hand, joint, indent);
            return;
        }

        text.Write($"{indent}JOINT {JointNames.Of(hand.Side, joint)}_stretch\n{indent}{{\n{indent}\tOFFSET 0 0 0\n");
        text.Write($"{indent}\tCHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation\n");
        WriteJoint(hand, joint, indent + '\t');
        text.Write($"{indent}}}\n");
    }

    private void WriteJoint(HandArmature hand, int joint, string indent)
    {
        string channels = joint == 0 ? "6 Xposition Yposition Zposition" : "3";
        text.Write($"{indent}JOINT {JointNames.Of(hand.Side, joint)}\n{indent}{{\n");
        text.Write($"{indent}\tOFFSET {Text(hand.Offset(joint))}\n");
        text.Write($"{indent}\tCHANNELS {channels} Zrotation Xrotation Yrotation\n");
        foreach (int child in Enumerable.Range(1, Anatomy.Keypoints - 1).Where(k => Anatomy.Parent(k) == joint))
        {
            WriteMovable(hand, child, indent + '\t');
        }

        // A tip is written as a joint so that it has a name. Importers need an End Site after it.
        if (HandArmature.IsTip(joint))
        {
            text.Write(
                $"{indent}\tEnd Site\n{indent}\t{{\n{indent}\t\tOFFSET {Text(hand.Offset(joint) / 4)}\n{indent}\t}}\n");
        }

        text.Write($"{indent}}}\n");
    }

    /// <summary>Each hand's pose at each step of the nominal rate.</summary>
    private IEnumerable<RigidPose[][]> Resampled(long count)
    {
        RigidPose[][] held = [.. _hands.Select(
            hand => source.FramesWithResults(showProgress: false).Select(hand.PoseIn).OfType<RigidPose[]>().First())];
        (double Time, RigidPose[]?[] Hands)? before = null;
        long step = 0;
        foreach (ExportFrame frame in source.FramesWithResults())
        {
            double time = frame.Time - source.Start;
            RigidPose[]?[] now = [.. _hands.Select(hand => hand.PoseIn(frame))];

            // Times are rounded, so a step within this many seconds of a frame uses that frame.
            const double Same = 1e-4;
            for (; step < count && step / source.Fps <= time + Same; step++)
            {
                float share = (float)((step / source.Fps - before?.Time) / (time - before?.Time) ?? 1);
                yield return [.. held.Select((last, h) => time - step / source.Fps < Same ? now[h] ?? last
                    : before?.Hands[h] is { } from && now[h] is { } to ? Between(from, to, share)
                    : last)];
            }

            held = [.. held.Zip(now, (last, seen) => seen ?? last)];
            before = (time, now);
        }

        for (; step < count; step++)
        {
            yield return held;
        }
    }

    private static RigidPose[] Between(RigidPose[] from, RigidPose[] to, float share) =>
        [.. from.Zip(to, (a, b) => RigidPose.Lerp(a, b, share))];
}
