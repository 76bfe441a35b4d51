using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Measurements;
using Tracking.Engine.Settings;
using Tracking.Training.Loop;

namespace Tracking.Engine.Tests.Measurements;

public class NoiseEstimatorTests
{
    [Theory]
    [InlineData(0.004f, 0, 30)]
    [InlineData(0.001f, 0.015f, 30)]
    [InlineData(0.003f, 0.005f, 240)]
    public void SeparatesKeypointNoiseFromTranslationNoiseAtUnevenTimes(float each, float whole, float rate)
    {
        Random random = new(1);
        NoiseEstimator estimator = new(Tuning.Default);
        for (double time = 0; time < 6; time += random.Range(0.6f, 1.4f) / rate)
        {
            Vector3[] seen = Scenes.Jittered(Scenes.Waving(time), random, each, whole);
            seen[random.Next(21)] += random.Next(3) == 0 ? random.GaussianVector(0.05f) : default;
            estimator.Add(time, Observation.Of(Scenes.Hand(seen)));
        }

        HandNoise noise = estimator.Estimate();
        Assert.Equal(each, Fast(noise), 0.15f * each);
        Assert.Equal(whole, MathF.Sqrt(noise.Translation.Trace / 3), 0.15f * whole + 0.001f);
    }

    [Theory]
    [InlineData(0, 0, 0, 0.004f)]
    [InlineData(0.008f, 0, 0.005f, 0.012f)]
    [InlineData(0, 0.01f, 0, 0.004f)]
    public void DriftIsToldFromKeypointAndTranslationNoise(float drift, float translation, float least, float most)
    {
        Random random = new(1);
        NoiseEstimator estimator = new(Tuning.Default);
        float kept = MathF.Exp(-1 / 30f);
        Vector3 offset = default;
        for (int i = 0; i < 120; i++)
        {
            offset = kept * offset + random.GaussianVector(drift * MathF.Sqrt(1 - kept * kept));
            Vector3[] seen = Scenes.Jittered(Scenes.Waving(i / 30.0), random, 0.002f, translation);
            estimator.Add(i / 30.0, Observation.Of(Scenes.Hand(seen.Select(point => point + offset))));
        }

        Assert.InRange(estimator.Estimate().Drift.Deviation, least, most);
    }

    [Fact]
    public void AnObjectsEstimateIsRestoredExactlyWhilePosesDropOut()
    {
        Random random = new(1);
        ObjectNoiseEstimator estimator = new(Tuning.Default, null);
        Vector3 drift = default;
        for (int i = 0; i < 400; i += i % 23 == 0 ? 5 : 1)
        {
            drift += random.GaussianVector(0.001f);
            estimator.Add(i / 30.0, new RigidPose(drift + random.GaussianVector(0.001f), Quaternion.Identity));
            ObjectNoiseEstimator restored = new(Tuning.Default, null);
            restored.Restore(estimator.Save());
            Assert.Equal(estimator.Estimate(), restored.Estimate());
        }
    }

    [Fact]
    public void AnObjectsPosesThatComeAgainCountOnce()
    {
        Random random = new(1);
        RigidPose[] poses =
            [.. Enumerable.Range(0, 40).Select(_ => new RigidPose(random.GaussianVector(0.002f), Quaternion.Identity))];
        ObjectNoiseEstimator estimator = new(Tuning.Default, null);
        void AddFrom(int first) =>
            poses.Index().Skip(first).ToList().ForEach(pose => estimator.Add(pose.Index / 30.0, pose.Item));
        AddFrom(0);
        var once = estimator.Save().Shifts;

        estimator.Rewind(15);
        AddFrom(25);

        Assert.Equal(once, estimator.Save().Shifts);
    }

    [Fact]
    public void OneCamerasDepthNoiseIsFoundAlongItsRayAndItsErrorOfSizeIsNoKeypointNoise()
    {
        Random random = new(1);
        NoiseEstimator estimator = new(Tuning.Default);
        Vector3 ray = random.UnitVector(), across = Vector3.Normalize(Vector3.Cross(ray, Vector3.UnitX));
        for (int i = 0; i < 150; i++)
        {
            Vector3[] seen = Scenes.Jittered(Scenes.Waving(i / 30.0), random, 0.001f);
            (float depth, float size) = (random.Gaussian(0.012f), 1 + random.Gaussian(0.05f));
            estimator.Add(
                i / 30.0, Observation.Of(Scenes.Hand(seen.Select(p => seen[9] + size * (p - seen[9]) + depth * ray))));
        }

        HandNoise noise = estimator.Estimate();
        Assert.Equal(0.012f, MathF.Sqrt(noise.Translation.Along(ray)), 0.003f);
        Assert.InRange(MathF.Sqrt(noise.Translation.Along(across)), 0, 0.002f);
        Assert.Equal(0.05f, noise.Size.Deviation, 0.015f);
        Assert.InRange(noise.Size.Seconds, 0, 0.04f);
        Assert.Equal(0.001f, Fast(noise), 0.0003f);
    }

    [Theory]
    [InlineData(0, 0, 0.35f)]
    [InlineData(0.004f, 0.55f, 0.9f)]
    public void SlowKeypointNoiseIsToldFromFast(float slow, float least, float most)
    {
        Random random = new(1);
        NoiseEstimator estimator = new(Tuning.Default);
        Vector3[] offsets = new Vector3[21];
        for (int i = 0; i < 150; i++)
        {
            offsets = [.. offsets.Select(offset => 0.9f * offset + random.GaussianVector(0.436f * slow))];
            Vector3[] seen = Scenes.Jittered(Scenes.Waving(i / 30.0), random, 0.002f);
            estimator.Add(i / 30.0, Observation.Of(Scenes.Hand(seen.Zip(offsets, Vector3.Add))));
        }

        Assert.InRange(estimator.Estimate().SlowShare, least, most);
    }

    private static float Fast(HandNoise noise) => noise.KeypointDeviation * MathF.Sqrt(1 - noise.SlowShare);
}
