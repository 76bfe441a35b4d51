using Tracking.Hands.Networks;
using Tracking.Hands.Skin;
using Tracking.Refinement.Toch;
using Tracking.Refinement.TravelNet;

namespace Tracking.Refinement;

/// <summary>The trained networks. Loaded once, then shared by every refiner on every thread.</summary>
internal sealed record RefinerModels(Skins Skins, TochPrior Toch, TravelNetPrior TravelNet)
{
    private static readonly Lazy<RefinerModels> ShippedModels = new(() => Load(WeightFile.ShippedFolder));

    /// <summary>The weights that ship beside the executable.</summary>
    public static RefinerModels Shipped => ShippedModels.Value;

    /// <summary>The skin that TOCH was trained on, and the default one.</summary>
    public HaloSkin Skin => Skins.Halo;

    public static RefinerModels Load(string folder)
    {
        Skins skins = folder == WeightFile.ShippedFolder ? Skins.Shipped : new Skins(folder);
        return new RefinerModels(skins, TochPrior.Load(folder, skins.Halo), TravelNetPrior.Load(folder));
    }
}
