using System.Collections.Concurrent;
using Tracking.Engine.Inference;
using Tracking.Engine.Skins.Halo;
using Tracking.Engine.Skins.Phrit;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Engine.Skins;

/// <summary>The two skins. A shipped one is loaded when it is first wanted. Thread-safe.</summary>
internal sealed class SkinModels(Lazy<HaloSkin> halo, Lazy<PhritModel> phrit)
{
    private readonly ConcurrentDictionary<int, PhritSkin> _withoutProfile = [];

    public static SkinModels Shipped { get; } = new(
        new(() => HaloSkin.Read(WeightFile.Shipped(HaloModel.ModelName))),
        new(() => new PhritModel(WeightFile.Shipped(PhritModel.ModelName))));

    public HaloSkin Halo => halo.Value;

    public PhritModel Phrit => phrit.Value;

    /// <summary>Takes HALO's or PHRIT's weights, and reads them at once so that their faults show early.</summary>
    public SkinModels With(WeightFile file) => file.Model == HaloModel.ModelName
        ? With(HaloSkin.Read(file))
        : new(halo, new(new PhritModel(file)));

    public SkinModels With(HaloSkin skin) => new(new(skin), phrit);

    /// <summary>Takes a choice that has passed <see cref="SkinChoice.Check"/>.</summary>
    public HandSkin For(SkinChoice choice) =>
        !choice.IsPhrit ? Halo
        : choice.Profile is { } profile
            ? PhritSkin.Of(Phrit, choice.Resolution, [.. profile.Shape], [.. profile.Offsets])
        : _withoutProfile.GetOrAdd(choice.Resolution, resolution => PhritSkin.Of(Phrit, resolution));
}
