using Tracking.Engine;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Formats.Meshes;
using Tracking.Formats.Scenes;
using Tracking.Formats.Takes;
using Tracking.Sessions.Scenes;
using Tracking.Silo.Takes;

namespace Tracking.Silo.Recordings;

/// <summary>One person's part of a recording for the viewer, raw beside refined. It blocks on the store.</summary>
internal sealed class RecordedScenes(
    RecordingLibrary library, StoredRecording recording, string person, RefinerModels models, CancellationToken stop)
{
    /// <param name="to">Gets a <see cref="TakeEvent"/> on each line.</param>
    /// <param name="frames">How many to show. A recording that is under way may have more by now.</param>
    public void Write(Stream to, long frames)
    {
        Rig? rig = TakeManifest.RigIn(recording.Manifest.InputTake);
        ScenePainter painter = new(
            new RefinerOptions { Models = models, Rig = rig },
            Take(refined: false).Meshes().ToDictionary(mesh => mesh.Id, mesh => mesh.Mesh.Prepare()));
        IEnumerable<InputFrame> views = Lines(refined: false).Select(frame => FrameJson.Parse(frame.Line, rig!));
        Send(new() { Take = new(frames, true, SensorErrors.Over(rig, views, frames, stop)), Setup = painter.Setup() });

        Comparer comparer = new(frames);
        Dictionary<Side, int[]> faces = [];
        foreach ((byte[] input, byte[] line) in Lines(refined: true))
        {
            stop.ThrowIfCancellationRequested();
            RefinedFrame refined = FrameJson.ParseRefined(line, faces);
            refined.Input = FrameJson.Parse(input) with { Time = refined.Time };
            if (comparer.Add(refined) is { } comparison)
            {
                Send(new() { Scene = painter.Paint(comparison) });
            }
        }

        Send(new() { End = true });

        void Send(TakeEvent item) => to.Write(item.ToLine());

        IEnumerable<(byte[] Input, byte[] Line)> Lines(bool refined) =>
            Take(refined).LinesWithInput().TakeWhile((_, i) => i < frames);
    }

    private RecordedTake Take(bool refined) => new(library, recording, person, refined, stop);
}
