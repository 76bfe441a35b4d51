using System.Numerics;
using System.Text.Json;
using Google.Protobuf;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Stored;
using Tracking.Engine.Tests;
using Tracking.Formats.Checkpoints;
using Tracking.Formats.Meshes;
using Tracking.Service.Tests.Support;
using Tracking.Sessions.Cameras;
using Tracking.Sessions.Storage;
using Tracking.Sessions.Wire;
using V1 = Tracking.Contracts.V1;

namespace Tracking.Service.Tests.Released;

/// <summary>Version 1's checkpoints as a later solver will meet them: upgraded, and with the cache dropped.</summary>
[Collection(VersionOne.Name)]
public sealed class LaterSolverTests(VersionOne fixtures)
{
    [Theory]
    [InlineData("people")]
    [InlineData("cameras")]
    public void TheHeldFramesAreRebuiltAndRefinedAgain(string name)
    {
        JsonElement redis = JsonElement.Parse(fixtures.Text("redis.json"));
        T Read<T>(string key) =>
            StoredFormat.Read<T>(redis.GetProperty($"tracking/state/{key}").GetRawText().Utf8())!;
        SessionRecord session = Read<SessionRecord>($"session/{name}/session");
        var meshes = session.Settings.Meshes.ToDictionary(
            mesh => mesh.Key,
            mesh => V1.Mesh.Parser.ParseFrom(Read<MeshRecord>($"mesh/{mesh.Value}/mesh").Mesh).ToEngine().Prepare());
        RefinerOptions options = WireOptions.Unpack(session.Settings.Packed, new RefinerOptions
        {
            Rig = session.Settings.Calibration is { } bytes ? V1.Calibration.Parser.ParseFrom(bytes).ToRig() : null,
        });

        Assert.All(session.People!.Values, person =>
        {
            byte[] upgraded = VersionOneCheckpoint.Upgrade(person.Engine, person.Rig?.Fuser, options, meshes);
            SavedEnvelope uncached = SavedEnvelope.Parser.ParseFrom(upgraded);
            uncached.SolverVersion = 0;

            List<RefinedFrame> exact = Refiner.Restore(upgraded, meshes).Finish([]);
            List<RefinedFrame> again = Refiner.Restore(uncached.ToByteArray(), meshes).Finish([]);

            Assert.Equal(person.NextIndex, again[0].Index);
            Assert.Equal(
                person.Held.Select(frame => frame.Time!.Value), again.Take(person.Held.Length).Select(f => f.Time));
            Assert.Equal(exact.Select(Outline), again.Select(Outline));
            Assert.All(
                exact.SelectMany(frame => frame.Hands).Zip(again.SelectMany(frame => frame.Hands)),
                pair => Assert.InRange(
                    pair.First.Keypoints.Zip(pair.Second.Keypoints, Vector3.Distance).Average(), 0, 0.002));
            Assert.All(
                exact.SelectMany(frame => frame.Objects).Zip(again.SelectMany(frame => frame.Objects)),
                pair => Assert.InRange(Vector3.Distance(pair.First.Position, pair.Second.Position), 0, 0.001));

            // The engine opens version 1 by itself too, with the default options.
            Assert.Equal(person.Held.Length, Refiner.Restore(person.Engine, meshes).Finish([]).Count);
        });
    }

    private static string Outline(RefinedFrame frame) => Refiners.Everything((object[])
    [
        frame.Index, frame.Time, frame.Objects.Select(item => item.Id),
        frame.Hands.Select(
            hand => $"{hand.Side} on {string.Join(' ', hand.Contacts.Select(contact => contact.ObjectId))}"),
    ]);
}
