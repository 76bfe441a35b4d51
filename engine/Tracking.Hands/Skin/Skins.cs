using System.Collections.Concurrent;
using Tracking.Hands.Halo;
using Tracking.Hands.Networks;
using Tracking.Hands.Phrit;

namespace Tracking.Hands.Skin;

/// <summary>
/// The skins of one folder of weights, each loaded when it is first wanted. Shared freely among threads.
/// </summary>
internal sealed class Skins(string folder)
{
    private readonly Lazy<HaloSkin> _halo =
        new(() => HaloSkin.Load(WeightFile.OrShipped(folder, HaloNetwork.ModelName)));
    private readonly Lazy<PhritModel> _phrit =
        new(() => PhritModel.Load(WeightFile.OrShipped(folder, PhritNetwork.ModelName)));
    private readonly ConcurrentDictionary<int, PhritSkin> _impersonal = [];

    public static Skins Shipped { get; } = new(WeightFile.ShippedFolder);

    public HaloSkin Halo => _halo.Value;

    public PhritModel Phrit => _phrit.Value;

    /// <summary>Takes a choice that has passed <see cref="SkinChoice.Check"/>.</summary>
    public HandSkin For(SkinChoice choice) =>
        !choice.IsPhrit ? Halo
        : choice.Profile is { } profile ? PhritSkin.Of(Phrit, choice.Resolution, profile.Shape)
        : _impersonal.GetOrAdd(choice.Resolution, resolution => PhritSkin.Of(Phrit, resolution));
}
