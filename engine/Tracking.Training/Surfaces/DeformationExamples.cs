using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Skins.Phrit;
using Tracking.Torch.Skins;
using Tracking.Training.Loop;

namespace Tracking.Training.Surfaces;

/// <summary>Generated hands of many people, with points of their skin and where each lies on the template.</summary>
internal sealed class DeformationExamples
{
    private const int People = PhritNetwork.People, SiteCount = 20_000, SitesPerHand = 192;
    private const float ShareOfPersonZero = 0.35f;

    public DeformationExamples(TrainingRun run, SourceHand source, int count)
    {
        Random random = Seeded.Stream(run.Seed, "people");
        PeoplesBuilds =
            [new float[PhritModel.ShapeSize], .. Enumerable.Range(1, People - 1).Select(_ => Builds.Draw(random))];
        Template = source.Surface(TemplateMaker.Keypoints);
        Bvh template = new(Template);
        NearestPoint[] places = [.. Template.Sample(SiteCount, random.Next())
            .Select(sample => template.Nearest(sample.Position, 1, out NearestPoint place) ? place : default)];
        Sites = [.. places.Select(place => (
            place.Position,
            PartBlend.Bits(PartBlend.Shares(TemplateMaker.WeightsNear(source.Template, template, place.Position)))))];

        Hands = new DeformationExample[count];
        for (int i = 0; i < count; i++)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            Random own = Seeded.Stream(run.Seed, "training", i);
            Vector3[] keypoints = RandomHands.Draw(own);
            int person = own.Chance(ShareOfPersonZero) ? 0 : own.Next(People);
            TriangleMesh mesh = source.Surface(keypoints, PeoplesBuilds[person]);
            Hands[i] = new DeformationExample(keypoints, person, [.. Enumerable.Range(0, SitesPerHand).Select(_ =>
            {
                int site = own.Next(SiteCount);
                Triangle face = mesh.Triangle(places[site].Triangle);
                return (site, new SurfacePoint(face.At(places[site].U, places[site].V), face.Normal));
            })]);
            run.Report(new TrainingProgress("hands", i + 1, count));
        }
    }

    /// <summary>Person 0 has the source's own build, and a shape code of zero.</summary>
    public float[][] PeoplesBuilds { get; }

    /// <summary>The source hand in the template's pose.</summary>
    public TriangleMesh Template { get; }

    /// <summary>Points of the template, each with a bit for every part that has a share in it.</summary>
    public (Vector3 Position, int Parts)[] Sites { get; }

    public DeformationExample[] Hands { get; }
}

internal sealed record DeformationExample(Vector3[] Keypoints, int Person, (int Site, SurfacePoint Point)[] Skin);
