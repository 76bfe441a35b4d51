using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Objects;
using Tracking.Engine.Settings;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Tracks;

/// <summary>Every object that a stream has mentioned lately, with or without a mesh.</summary>
internal sealed class ObjectTracks(IReadOnlyDictionary<string, Solid> solids, Tuning tuning, float? accuracy)
{
    private readonly OrderedDictionary<string, ObjectTrack> _tracks = [];
    private double _now = double.NegativeInfinity;

    public OrderedDictionary<string, ObjectTrack>.ValueCollection All => _tracks.Values;

    public ObjectTrack this[string id] => _tracks[id];

    public void Add(InputFrame frame)
    {
        for (int i = 0; i < frame.Objects.Count; i++)
        {
            (string id, RigidPose pose) = frame.Objects[i];
            Find(id).Add(frame.Time, pose, _now);
        }

        foreach (ObjectTrack track in _tracks.Values)
        {
            if (track.Run.Last?.Time == _now)
            {
                track.Add(frame.Time, null, _now);
            }
        }

        _now = frame.Time;
    }

    /// <summary>Call it when an object has been given a solid.</summary>
    public void NoteSolid(string id)
    {
        if (_tracks.TryGetValue(id, out ObjectTrack? track))
        {
            track.Body.Solid = solids[id];
            track.Noise.Rewind(poses: 0);
        }
    }

    /// <summary>Drops the tracks that have ended, so a stream that invents new ids does not grow.</summary>
    public void Publish(double upTo)
    {
        for (int i = _tracks.Count - 1; i >= 0; i--)
        {
            Run<ObjectFrame> run = _tracks.GetAt(i).Value.Run;
            run.Publish(upTo);
            if (run.Last is null || (run.Last.Time < upTo && run.Last.Stage == BlockStage.Retired))
            {
                _tracks.RemoveAt(i);
            }
        }
    }

    public IEnumerable<SavedObjectLearning> SaveLearning() =>
        from track in _tracks.Values
        let last = track.Run.Published > 0 ? track.Run.Frames[track.Run.Published - 1] : null
        select new SavedObjectLearning
        {
            Id = track.Body.Id,
            Noise = track.Noise.Save(),
            CarriedPose = { last is { IsCarried: true, Measured: null } ? Packing.Numbers(last.State.Pose) : [] },
        };

    public void Restore(IEnumerable<SavedObjectLearning> saved)
    {
        foreach (SavedObjectLearning item in saved)
        {
            Find(item.Id).Noise.Restore(item.Noise);
        }
    }

    public SavedObjects SaveCache(FramePacker packer) => new()
    {
        Now = _now,
        Tracks =
        {
            from track in _tracks.Values
            select new SavedObject { Id = track.Body.Id, Frames = { track.Run.Frames.ToArray().Select(packer.Save) } },
        },
    };

    public void Restore(SavedObjects saved, FramePacker packer)
    {
        _now = saved.Now;
        foreach (SavedObject item in saved.Tracks)
        {
            ObjectTrack track = Find(item.Id);
            foreach (SavedObjectFrame frame in item.Frames)
            {
                track.Run.Append(packer.Restore(frame, track.Body));
            }
        }
    }

    private ObjectTrack Find(string id) => _tracks.GetValueOrDefault(id)
        ?? (_tracks[id] = new(new RigidBody(id) { Solid = solids.GetValueOrDefault(id) }, tuning, accuracy));
}
