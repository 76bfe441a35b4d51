using System.Collections.Immutable;
using Tracking.Engine.Inference;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Halo;
using Tracking.Engine.Skins.Phrit;

namespace Tracking.Engine.Priors;

/// <summary>The trained networks. Loaded once, then shared by every refiner on every thread.</summary>
internal sealed record TrainedNetworks
{
    public static readonly ImmutableArray<string> Names =
        [HaloModel.ModelName, PhritModel.ModelName, TochPrior.ModelName, TravelNetPrior.ModelName];

    private static readonly Lazy<TrainedNetworks> ShippedNetworks = new(() => new TrainedNetworks());

    private static readonly Dictionary<string, Lazy<WeightFile>> ShippedFiles =
        Names.ToDictionary(model => model, model => new Lazy<WeightFile>(() => WeightFile.Shipped(model)));

    private TrainedNetworks()
    {
        Toch = TochPrior.Read(FileOf(TochPrior.ModelName), Skin);
        TravelNet = TravelNetPrior.Read(FileOf(TravelNetPrior.ModelName));
    }

    /// <summary>With the weights that are embedded in the engine.</summary>
    public static TrainedNetworks Shipped => ShippedNetworks.Value;

    public SkinModels Skins { get; init; } = SkinModels.Shipped;

    /// <summary>The skin that TOCH was trained on, and the default one.</summary>
    public HaloSkin Skin => Skins.Halo;

    public TochPrior Toch { get; init; }

    public TravelNetPrior TravelNet { get; init; }

    /// <summary>The user's weights, by model. The others are the shipped ones.</summary>
    public ImmutableDictionary<string, WeightFile> Replaced { get; private init; } = [];

    public WeightFile FileOf(string model) => Replaced.GetValueOrDefault(model) ?? ShippedFiles[model].Value;

    /// <summary>The same networks, with one's weights replaced.</summary>
    /// <exception cref="InvalidDataException">
    /// They are not for one of <see cref="Names"/>, or do not fit it.
    /// </exception>
    public TrainedNetworks With(WeightFile file)
    {
        TrainedNetworks next = this with { Replaced = Replaced.SetItem(file.Model, file) };
        return file.Model switch
        {
            HaloModel.ModelName => (next with { Skins = Skins.With(file) }).WithTochOnItsSkin(),
            PhritModel.ModelName => next with { Skins = Skins.With(file) },
            TochPrior.ModelName => next.WithTochOnItsSkin(),
            TravelNetPrior.ModelName => next with { TravelNet = TravelNetPrior.Read(file) },
            _ => throw new InvalidDataException($"{file.Source} holds none of {string.Join(", ", Names)}."),
        };
    }

    private TrainedNetworks WithTochOnItsSkin() =>
        this with { Toch = TochPrior.Read(FileOf(TochPrior.ModelName), Skin) };
}
