using System.IO.Compression;
using System.Text;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Formats.Meshes;
using Tracking.Formats.Scenes;
using Tracking.Formats.Takes;
using Tracking.Sessions.Scenes;

namespace Tracking.Silo.Takes;

/// <summary>Refines an uploaded take as <c>tracking refine</c> does, and tells the viewer as it goes.</summary>
internal sealed class TakeRefinement(UploadedTake take, RefinerModels models, CancellationToken stop)
{
    private readonly Dictionary<string, ObjectMesh> _meshes = ObjectMeshes.Read(take.Reader.MeshPaths);

    /// <param name="output">A folder that does not exist yet.</param>
    /// <param name="send">Takes each event.</param>
    public void Run(string output, Action<TakeEvent> send)
    {
        RefinerOptions options = new() { Models = models, Rig = take.Reader.Manifest.Rig };
        ScenePainter painter = new(options, _meshes);
        Comparer comparer = new(take.Frames);
        bool wasRefined = take.Reader.Manifest.IsRefined;
        List<SensorErrors> errors =
            SensorErrors.Over(options.Rig, take.Reader.Frames(withViews: true), take.Frames, stop);
        TakeInfo info = new(take.Frames, wasRefined, errors)
        {
            Notes = take.Notes,
            Warnings = take.Warnings,
            ObjectsWithoutMesh = take.ObjectsWithoutMesh,
        };
        send(new() { Take = info, Setup = painter.Setup() });

        using TakeWriter writer = new(take.Reader, output);
        IEnumerable<RefinedFrame> frames =
            wasRefined ? Reread() : Refiner.Refine(take.Reader.Frames(withViews: true), _meshes, options);
        foreach (RefinedFrame refined in frames)
        {
            stop.ThrowIfCancellationRequested();
            writer.Write(refined);
            if (comparer.Add(refined) is { } comparison)
            {
                send(new() { Scene = painter.Paint(comparison) });
            }
        }

        writer.Commit();
        using MemoryStream archive = new();
        ZipFile.CreateFromDirectory(output, archive);
        send(new() { End = true, Archive = archive.ToArray() });
    }

    /// <summary>A take that is already refined is shown as it is. Its input is not in it.</summary>
    private IEnumerable<RefinedFrame> Reread()
    {
        Dictionary<Side, int[]> faces = [];
        return File.ReadLines(take.Reader.FramesPath)
            .Where(line => !string.IsNullOrWhiteSpace(line))
            .Select(line => FrameJson.ParseRefined(Encoding.UTF8.GetBytes(line), faces));
    }
}
