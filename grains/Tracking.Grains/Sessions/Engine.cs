using Tracking.Geometry;
using Tracking.Refinement;
using Tracking.Refinement.Frames;

namespace Tracking.Grains.Sessions;

internal delegate Engine EngineFactory(RefinerOptions options, IReadOnlyDictionary<string, Solid> solids);

/// <summary>
/// A <see cref="StreamingRefiner"/> as a session sees it. Tests put slow and failing ones in its place.
/// </summary>
internal sealed record Engine(Func<Frame, IReadOnlyList<RefinedFrame>> Push, Func<IReadOnlyList<RefinedFrame>> Flush)
{
    public static Engine Shipped(RefinerOptions options, IReadOnlyDictionary<string, Solid> solids)
    {
        StreamingRefiner refiner = new(RefinerModels.Shipped, options, solids);
        return new Engine(refiner.Push, refiner.Flush);
    }
}
