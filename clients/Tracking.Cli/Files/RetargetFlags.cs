using System.CommandLine;
using Tracking.Authoring.Retargeting;
using Tracking.Formats;
using Tracking.Formats.Exporting;
using Tracking.Formats.Meshes;
using Tracking.Formats.Rigs;

namespace Tracking.Cli.Files;

/// <summary>The flags with which <c>export</c> animates the user's own model.</summary>
internal sealed class RetargetFlags
{
    private readonly Option<string> _onto = new("--onto")
    {
        Description = "A rigged glTF, GLB or VRM hand or avatar. The .glb is then that model, animated.",
        HelpName = "MODEL",
    };

    private readonly Option<string> _joints = new("--joints")
    {
        Description = "For --onto, a file of lines such as \"Bone.012 = right_thumb_ip\".",
        HelpName = "FILE",
    };

    public RetargetFlags(Command command)
    {
        command.Add(_onto);
        command.Add(_joints);
    }

    /// <summary>Writes the animated model, and returns what the user should know about it.</summary>
    public static IList<string> Write(
        ExportSource source, RiggedModel model, string path, CancellationToken cancellation) =>
        ModelExport.Write(source, model, path, () =>
            Retargeter.Retarget(source, ObjectMeshes.Read(source.Take.MeshPaths), model, cancellation)).Notices;

    /// <summary>Null if no model is given.</summary>
    public RiggedModel? Read(ParseResult parse, bool choosesSkin) =>
        (parse.GetValue(_onto), parse.GetValue(_joints)) switch
        {
            (null, null) => null,
            (null, _) => throw new InputException("--joints names a model's nodes, so it needs --onto"),
            _ when choosesSkin => throw new InputException(
                "a model has its own skin, so --onto takes no --skin, --resolution or --profile"),
            var (model, map) => RiggedModel.Read(model, map),
        };
}
