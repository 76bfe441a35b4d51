using Tracking.Hands.Networks;
using Tracking.Hands.Skin;
using Tracking.Refinement.Toch;
using Tracking.Refinement.TravelNet;

namespace Tracking.Refinement;

/// <summary>The trained networks. Loaded once, then shared by every refiner on every thread.</summary>
internal sealed record RefinerModels(HaloSkin Skin, TochPrior Toch, TravelNetPrior TravelNet)
{
    private static readonly Lazy<RefinerModels> ShippedModels = new(() => Load(WeightFile.ShippedFolder));

    /// <summary>The weights that ship beside the executable.</summary>
    public static RefinerModels Shipped => ShippedModels.Value;

    public static RefinerModels Load(string folder)
    {
        HaloSkin skin = HaloSkin.Load(folder);
        return new RefinerModels(skin, TochPrior.Load(folder, skin), TravelNetPrior.Load(folder));
    }
}
