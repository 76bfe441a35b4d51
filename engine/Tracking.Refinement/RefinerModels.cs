namespace Tracking.Refinement;

/// <summary>The trained networks. Loaded once, then shared by every refiner on every thread.</summary>
internal sealed class RefinerModels
{
    private static readonly Lazy<RefinerModels> ShippedModels = new(() => new RefinerModels());

    /// <summary>The weights that ship beside the executable.</summary>
    public static RefinerModels Shipped => ShippedModels.Value;
}
