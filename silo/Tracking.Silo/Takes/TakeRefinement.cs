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
/// <remarks>The first event describes the take, then each has a scene, and the last has the refined take.</remarks>
internal sealed class TakeRefinement(UploadedTake take, RefinerModels models, CancellationToken stop)
{
    /// <summary>A browser keeps them all, at up to 60 kB each. Of a longer take, they are spread evenly.</summary>
    private const int MaxScenes = 2400;

    private const int MaxCameraReports = 200;

    private readonly Dictionary<string, ObjectMesh> _meshes = ObjectMeshes.Read(take.Reader.MeshPaths);

    /// <param name="output">A folder that does not exist yet.</param>
    /// <param name="send">Takes each event.</param>
    public void Run(string output, Action<object> send)
    {
        RefinerOptions options = new() { Models = models, Rig = take.Reader.Manifest.Rig };
        ScenePainter painter = new(options, _meshes);
        double duration = take.Reader.Frames().Last().Time - take.Reader.Frames().First().Time;
        Comparer comparer = new(Math.Max(Comparer.ShortestInterval, duration / MaxScenes));
        bool wasRefined = take.Reader.Manifest.IsRefined;
        var cameraReports =
            from report in SensorErrors.Of(take.Reader, duration / MaxCameraReports, stop)
            select new { T = report.Time, Cameras = report.Sensors };
        send(new
        {
            take = new { take.Frames, wasRefined, take.Notes, take.Warnings, take.ObjectsWithoutMesh, cameraReports },
            setup = painter.Setup(),
        });

        using TakeWriter writer = new(take.Reader, output);
        IEnumerable<RefinedFrame> frames =
            wasRefined ? Reread() : Refiner.Refine(take.Reader.Frames(withViews: true), _meshes, options);
        foreach (RefinedFrame refined in frames)
        {
            stop.ThrowIfCancellationRequested();
            writer.Write(refined);
            if (comparer.Add(refined) is { } comparison)
            {
                send(new { scene = painter.Paint(comparison) });
            }
        }

        writer.Commit();
        using MemoryStream archive = new();
        ZipFile.CreateFromDirectory(output, archive);
        send(new { archive = archive.ToArray() });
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
