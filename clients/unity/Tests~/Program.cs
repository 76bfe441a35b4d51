#nullable enable
using System;
using System.Collections.Generic;
using System.Globalization;
using System.IO;
using System.Linq;
using UnityEngine;
using UnityEngine.XR.Hands;

namespace Tracking.Unity.Tests
{
    /// <summary>
    /// Plays a take as XR Hands would report it, and compares the result with that of <c>tracking refine --live</c>.
    /// </summary>
    internal static class Program
    {
        // The XRHandJointID of each MediaPipe keypoint, by OpenXR's order of joints.
        private static readonly int[] JointIds =
            { 1, 3, 4, 5, 6, 8, 9, 10, 11, 13, 14, 15, 16, 18, 19, 20, 21, 23, 24, 25, 26 };

        // A third of a turn about (1, 1, 1), which takes X to Y, Y to Z and Z to X.
        private static readonly Pose Origin = new(new Vector3(0.5f, 0, 0), new Quaternion(0.5f, 0.5f, 0.5f, 0.5f));

        /// <param name="files">
        /// Input frames, expected frames, and an OBJ. A frame is t, 21 keypoints and a pose.
        /// </param>
        private static void Main(string[] files)
        {
            float[][] input = Rows(files[0]), expected = Rows(files[1]);
            using Refiner refiner = new(surface: true, predict: 0.05);
            refiner.AddObject("bäll", HalfSizeMesh(files[2]), new Vector3(2, 2, 2));
            RefinedFrame frame = new();
            int read = 0, touching = 0;
            List<GraspEvent> events = new();
            foreach (float[] row in input)
            {
                refiner.SetHand(new XRHand { handedness = Handedness.Left }, Origin);
                refiner.SetHand(Track(row), Origin);
                refiner.SetObject("bäll", Point(row, 21), new Quaternion(-row[67], -row[68], row[69], row[70]));
                refiner.Push(row[0]);
                Refuses<ArgumentException>(() => refiner.Push(row[0]), "repeats the previous frame's time");
                if (row == input[^1])
                {
                    refiner.Flush();
                }

                for (; refiner.TryRead(frame); read++)
                {
                    Compare(frame, expected[read]);
                    CheckPose(frame.Right!);
                    events.AddRange(frame.Events);
                    touching += frame.Right!.Contacts.GetValueOrDefault("bäll") == HandParts.None ? 0 : 1;
                }
            }

            Check(read == input.Length && touching > read / 2, $"{read} frames were read, and {touching} touch");
            Check(
                events.Count == 1 && events[0] is { Kind: GraspEventKind.Grasp, Side: Side.Right, ObjectId: "bäll" },
                $"{events.Count} events, and not one grasp");
            Refuses<ArgumentException>(() => refiner.SetHand(Side.Left, new Vector3[26]), "expected 21");
            Refuses<ArgumentException>(() => new Refiner(predict: 1).Dispose(), "predict");
            Refuses<ArgumentException>(() => new Refiner(objectAccuracy: 1).Dispose(), "objectAccuracy");
            refiner.Dispose();
            Refuses<InvalidOperationException>(refiner.Flush, "destroyed");
            Console.WriteLine($"{read} frames match those of tracking refine");
        }

        private static void Compare(RefinedFrame frame, float[] expected)
        {
            Check(frame.Right is not null && frame.Left is null, "the hand changed sides");
            float worst = frame.Right!.Keypoints.Append(frame.Objects["bäll"].position)
                .Select((point, k) => Vector3.Distance(point, Point(expected, k))).Max();
            Check(worst < 1e-4, $"frame {frame.Index} is {worst} m off");

            // What the pose does to a point of the mesh, worked out on right-handed axes and then mirrored.
            Vector3 turned =
                new Quaternion(expected[67], expected[68], expected[69], expected[70]) * new Vector3(1, 2, 3);
            Vector3 found = frame.Objects["bäll"].rotation * new Vector3(1, 2, -3);
            Check(Vector3.Distance(found, new Vector3(turned.x, turned.y, -turned.z)) < 1e-3, "the object is turned");

            // Unity's front faces are those whose cross product points outward, which makes this volume positive.
            Mesh skin = new();
            frame.Right.CopySkinTo(skin);
            Vector3 Corner(int i) => skin.vertices[skin.triangles[i]] + -1 * skin.vertices[0];
            float volume = Enumerable.Range(0, skin.triangles.Length / 3)
                .Sum(i => Vector3.Dot(Corner(3 * i), Vector3.Cross(Corner(3 * i + 1), Corner(3 * i + 2)))) / 6;
            Check(volume is > 150e-6f and < 600e-6f, $"the skin's volume is {volume} m³");
        }

        private static void CheckPose(RefinedHand hand)
        {
            for (int k = 1; k < hand.Keypoints.Count; k++)
            {
                int parent = k % 4 == 1 ? 0 : k - 1;
                Vector3 placed = hand.Keypoints[parent] + hand.Rotations[parent] * hand.Skeleton[k];
                Check(Vector3.Distance(placed, hand.Keypoints[k]) < 1e-5, $"joint {k} is not on its keypoint");
                Check(parent == 0 || hand.Skeleton[k].z > 0.005, $"the bone of joint {k} does not run forward");
            }

            Check(hand.Uncertainty[20] is > 0 and < 0.1f, "the uncertainty is wild");
            Check(Vector3.Distance(hand.Predicted[20], hand.Keypoints[20]) < 0.1, "the prediction is far away");

            // With forward along a right hand and up out of its back, the thumb is on the left.
            Check(hand.Skeleton[1].x < 0 && hand.Skeleton[17].x > 0, "the hand is upside down");
            Vector3 Bone(int k) => hand.Rotations[k] * new Vector3(0, 0, 1);
            float bend = MathF.Acos(Math.Min(1, Vector3.Dot(Bone(5), Bone(6))));
            Check(Math.Abs(bend - Math.Abs(hand.Angles[7])) < 0.2, "the index finger's PIP angle is not its bend");
        }

        private static XRHand Track(float[] row)
        {
            Vector3?[] joints = Enumerable.Repeat<Vector3?>(new Vector3(9, 9, 9), 27).ToArray();
            for (int k = 0; k < JointIds.Length; k++)
            {
                Vector3 world = Point(row, k);
                joints[JointIds[k]] = float.IsNaN(world.x) ? null : new Vector3(world.y, world.z, world.x - 0.5f);
            }

            return new XRHand { isTracked = true, handedness = Handedness.Right, Joints = joints };
        }

        private static Mesh HalfSizeMesh(string path)
        {
            ILookup<string, string[]> rows = File.ReadLines(path).Select(line => line.Split()).ToLookup(w => w[0]);
            return new Mesh
            {
                vertices = rows["v"].Select(w => 0.5f * new Vector3(Parse(w[1]), Parse(w[2]), -Parse(w[3]))).ToArray(),
                triangles = rows["f"].SelectMany(w => w.Skip(1)).Select(corner => (int)Parse(corner) - 1).ToArray(),
            };
        }

        /// <summary>On Unity's axes.</summary>
        private static Vector3 Point(float[] row, int k) => new(row[1 + 3 * k], row[2 + 3 * k], -row[3 + 3 * k]);

        private static float[][] Rows(string path) =>
            File.ReadLines(path).Select(line => line.Split().Select(Parse).ToArray()).ToArray();

        private static float Parse(string number) => float.Parse(number, CultureInfo.InvariantCulture);

        private static void Refuses<T>(Action misuse, string words)
            where T : Exception
        {
            try
            {
                misuse();
            }
            catch (T error) when (error.Message.Contains(words, StringComparison.Ordinal))
            {
                return;
            }

            Check(false, $"nothing was refused with \"{words}\"");
        }

        private static void Check(bool holds, string otherwise) =>
            _ = holds ? 0 : throw new InvalidDataException(otherwise);
    }
}
