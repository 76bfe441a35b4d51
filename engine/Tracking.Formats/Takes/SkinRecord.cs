using System.Text.Json;
using System.Text.Json.Nodes;
using Tracking.Engine;
using Tracking.Engine.Skins;
using Tracking.Formats.Profiles;
using Tracking.Formats.Text;

namespace Tracking.Formats.Takes;

/// <summary>The skin that a take was refined with, in its <c>take.json</c>. The default skin is not recorded.</summary>
internal static class SkinRecord
{
    public const string Field = "refinedSkin";

    public static TakeManifest Set(TakeManifest manifest, RefinerOptions options)
    {
        JsonObject fields = JsonObject.Create(manifest.Source)!;
        fields.Remove(Field);
        if (options.SkinChoice.IsPhrit)
        {
            fields[Field] = JsonSerializer.SerializeToNode(new
            {
                skin = SkinNames.Of(SkinKind.Phrit),
                resolution = options.Resolution,
                profile = options.Profile is { } profile ? ProfileFile.Stored(profile) : null,
            });
        }

        return manifest with { Source = JsonSerializer.SerializeToElement(fields) };
    }

    public static SkinChoice Read(TakeReader take, SkinModels skins) => InputException.In(take.Folder, () =>
    {
        JsonField record = new JsonField(take.Manifest.Source)[Field];
        SkinChoice choice = record.IsMissing ? new() : new(
            SkinNames.Parse(record["skin"].Text()),
            (int)record["resolution"].Integer(1, int.MaxValue),
            record["profile"].IsMissing ? null : ProfileFile.Read(record["profile"]));
        return choice.Check(skins) is { } fault ? throw record.Error($"{fault}; or give --skin") : choice;
    });
}
