using Tracking.Hands.Halo;
using Tracking.Hands.Networks;
using Tracking.Hands.Phrit;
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

    /// <summary>Takes the weights that a folder has, and the shipped ones for the rest.</summary>
    /// <exception cref="InvalidDataException">The folder has no weights, or damaged ones.</exception>
    public static RefinerModels Load(string folder, Inference? inference = null)
    {
        string[] names = [HaloNetwork.ModelName, PhritNetwork.ModelName, TochNetwork.Name, TravelNetwork.ModelName];
        if (!names.Any(name => File.Exists(WeightFile.PathIn(folder, name))))
        {
            throw new InvalidDataException($"{folder} holds no weights. `tracking train` writes them.");
        }

        Skins skins = folder == WeightFile.ShippedFolder ? Skins.Shipped : new Skins(folder);
        if (WeightFile.OrShipped(folder, PhritNetwork.ModelName) != WeightFile.ShippedFolder)
        {
            // A user's file is read now, so that its faults show before any work is done.
            _ = skins.Phrit;
        }

        return new RefinerModels(
            skins,
            TochPrior.Load(WeightFile.OrShipped(folder, TochNetwork.Name), skins.Halo, inference),
            TravelNetPrior.Load(WeightFile.OrShipped(folder, TravelNetwork.ModelName), inference));
    }
}
