#nullable enable
using System.Collections.Generic;
using System.Runtime.InteropServices;
using UnityEngine;

namespace Tracking.Unity
{
    /// <summary>The answer to one frame. Reading into it again overwrites it, and its hands.</summary>
    public sealed unsafe class RefinedFrame
    {
        private readonly RefinedHand _right = new(), _left = new();
        private readonly Dictionary<string, Pose> _objects = new();
        private readonly HashSet<string> _inferred = new();
        private readonly List<GraspEvent> _events = new();

        /// <summary>Counts the frames from 0.</summary>
        public long Index { get; private set; }

        /// <summary>The time that the frame was pushed with.</summary>
        public double Time { get; private set; }

        /// <summary>Null where that hand is absent.</summary>
        public RefinedHand? Right { get; private set; }

        /// <summary>Null where that hand is absent.</summary>
        public RefinedHand? Left { get; private set; }

        /// <summary>Each object's refined pose in the world, by its id.</summary>
        public IReadOnlyDictionary<string, Pose> Objects => _objects;

        /// <summary>The objects that a hand takes or lets go of in this frame.</summary>
        public IReadOnlyList<GraspEvent> Events => _events;

        /// <summary>Whether an object's pose was missing from the input, or was overruled.</summary>
        public bool IsInferred(string id) => _inferred.Contains(id);

        internal void Fill(Native.Frame* frame)
        {
            (Index, Time) = (frame->Index, frame->Time);
            Right = frame->Right is null ? null : _right.Fill(frame->Right);
            Left = frame->Left is null ? null : _left.Fill(frame->Left);
            _objects.Clear();
            _inferred.Clear();
            for (Native.Pose* pose = frame->Objects; pose < frame->Objects + frame->ObjectCount; pose++)
            {
                string id = Marshal.PtrToStringUTF8(pose->Id);
                _objects[id] = new Pose(Axes.Mirror(pose->Position), Axes.Mirror(pose->Rotation));
                if (frame->ObjectsInferred[pose - frame->Objects] != 0)
                {
                    _inferred.Add(id);
                }
            }

            _events.Clear();
            for (Native.Event* item = frame->Events; item < frame->Events + frame->EventCount; item++)
            {
                _events.Add(new GraspEvent(item->Kind, item->Side, Marshal.PtrToStringUTF8(item->Id)));
            }
        }
    }
}
