#nullable enable
using System;
using System.Collections.Generic;
using System.Runtime.InteropServices;
using UnityEngine;

namespace Tracking.Unity
{
    public enum Side
    {
        Right,
        Left,
    }

    [Flags]
    public enum HandParts
    {
        None = 0,
        Thumb = 1,
        Index = 2,
        Middle = 4,
        Ring = 8,
        Little = 16,
        Palm = 32,
    }

    /// <summary>A whole, anatomical hand.</summary>
    public sealed unsafe class RefinedHand
    {
        private readonly Vector3[] _keypoints = new Vector3[Native.Keypoints];
        private readonly Quaternion[] _rotations = new Quaternion[Native.Keypoints];
        private readonly float[] _angles = new float[Native.Angles];
        private readonly Vector3[] _skeleton = new Vector3[Native.Keypoints];
        private readonly Dictionary<string, HandParts> _contacts = new();
        private float[] _uncertainty = Array.Empty<float>();
        private Vector3[] _predicted = Array.Empty<Vector3>();
        private Vector3[] _vertices = Array.Empty<Vector3>();
        private int[] _triangles = Array.Empty<int>();
        private int _inferred;

        internal RefinedHand()
        {
        }

        /// <summary>21 world positions in MediaPipe order.</summary>
        public IReadOnlyList<Vector3> Keypoints => _keypoints;

        /// <summary>
        /// Each joint's rotation in the world, as XR Hands gives them: forward runs along the bone towards the
        /// fingertip, and up leaves the back of the hand.
        /// </summary>
        public IReadOnlyList<Quaternion> Rotations => _rotations;

        /// <summary>21 joint angles in radians: five for the thumb, and then four for each finger.</summary>
        public IReadOnlyList<float> Angles => _angles;

        /// <summary>Each joint's <c>localPosition</c> under its parent joint. A digit's parent is the wrist.</summary>
        public IReadOnlyList<Vector3> Skeleton => _skeleton;

        /// <summary>Each keypoint's expected distance from the truth, in metres.</summary>
        public IReadOnlyList<float> Uncertainty => _uncertainty;

        /// <summary>The keypoints <c>predict</c> seconds later. Empty if the refiner predicts nothing.</summary>
        public IReadOnlyList<Vector3> Predicted => _predicted;

        /// <summary>How deep the skin still is in any object or in the other hand, in metres.</summary>
        public float Penetration { get; private set; }

        /// <summary>The parts that are within 2 mm of each object, by the object's id.</summary>
        public IReadOnlyDictionary<string, HandParts> Contacts => _contacts;

        /// <summary>Whether a keypoint was missing from the input, or was an outlier.</summary>
        public bool IsInferred(int keypoint) => (_inferred >> keypoint & 1) != 0;

        /// <summary>
        /// Replaces a mesh with the skin, in world space. The refiner must have <c>surface: true</c>.
        /// </summary>
        public void CopySkinTo(Mesh mesh)
        {
            if (_vertices.Length == 0)
            {
                throw new InvalidOperationException("There is no skin. Make the refiner with surface: true.");
            }

            mesh.Clear();
            mesh.vertices = _vertices;
            mesh.triangles = _triangles;
            mesh.RecalculateNormals();
        }

        internal RefinedHand Fill(Native.RefinedHand* hand)
        {
            (_inferred, Penetration) = (hand->Inferred, hand->Penetration);
            Array.Resize(ref _vertices, (int)hand->VertexCount);
            Array.Resize(ref _triangles, 3 * (int)hand->FaceCount);
            Array.Resize(ref _uncertainty, hand->Uncertainty is null ? 0 : Native.Keypoints);
            Array.Resize(ref _predicted, hand->Predicted is null ? 0 : Native.Keypoints);
            Mirror((Vector3*)hand->Points, _keypoints);
            Mirror(hand->Skeleton, _skeleton);
            Mirror(hand->Predicted, _predicted);
            for (int k = 0; k < _rotations.Length; k++)
            {
                _rotations[k] = Axes.Mirror(hand->Rotations[k]);
            }

            new ReadOnlySpan<float>(hand->Angles, _angles.Length).CopyTo(_angles);
            new ReadOnlySpan<float>(hand->Uncertainty, _uncertainty.Length).CopyTo(_uncertainty);
            Mirror(hand->Vertices, _vertices);
            new ReadOnlySpan<int>(hand->Faces, _triangles.Length).CopyTo(_triangles);
            Axes.Rewind(_triangles);
            _contacts.Clear();
            for (Native.Contact* contact = hand->Contacts; contact < hand->Contacts + hand->ContactCount; contact++)
            {
                _contacts[Marshal.PtrToStringUTF8(contact->Id)] = contact->Parts;
            }

            return this;
        }

        private static void Mirror(Vector3* from, Vector3[] into)
        {
            for (int i = 0; i < into.Length; i++)
            {
                into[i] = Axes.Mirror(from[i]);
            }
        }
    }
}
