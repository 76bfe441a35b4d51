namespace Tracking.Service.Tests.Released;

/// <summary>
/// While the solver is version 1's, it goes on from each fixture as version 1 did, which shows that all of its state
/// was read. A release that replaces the solver deletes this test, and keeps <see cref="StoredFormatTests"/>.
/// Fixtures with a tracker's confidences are left to those tests, since version 1 did not rescale them. So are
/// cameras, whose clocks version 1 estimated in another way.
/// </summary>
[Collection(VersionOne.Name)]
public sealed class SameSolverTests(VersionOne fixtures)
{
    private const double Millimetres = 0.05;

    [Theory]
    [InlineData("animated")]
    public async Task ItGoesOnAsVersionOneDid(string name)
    {
        FrameLine[] expected = fixtures.Frames($"expected/{name}.jsonl"), actual = await fixtures.OutputAsync(name);

        Assert.InRange(FrameLine.Distances(Points(expected), Points(actual)).Max(), 0, Millimetres);
        Assert.Equal(Faces(expected), Faces(actual));
    }

    private static IEnumerable<float[]> Points(FrameLine[] frames) =>
        frames.OrderBy(frame => frame.Person).SelectMany(frame => frame.Points);

    private static IEnumerable<bool?> Faces(FrameLine[] frames) =>
        frames.OrderBy(frame => frame.Person).SelectMany(frame => frame.Hands).Select(hand => hand.Skin?.HasFaces);
}
