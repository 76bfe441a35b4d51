using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization;
using Orleans.Serialization.Invocation;
using Tracking.Contracts.V1;
using Tracking.Grains.Sessions;
using Tracking.Sessions;

namespace Tracking.Service.Tests.Silo;

/// <summary>Silos of different releases call each other during an upgrade. The bytes here are version 1's.</summary>
public sealed class SiloCallTests : IDisposable
{
    private readonly ServiceProvider _services = new ServiceCollection()
        .AddSerializer(serializer => serializer.AddAssembly(typeof(SessionGrain).Assembly))
        .BuildServiceProvider();

    private Serializer Serializer => _services.GetRequiredService<Serializer>();

    [Fact]
    public void Input() => AssertTravelsAs(
        "IAADIQAFQQMCAQ0BEQEVQQdhbm4BGUELdHJhY2Xo4OA=", new InputRecord[] { new(1, [2], 3, 4, 5, "ann", 6, "trace") });

    [Fact]
    public void AReceipt() => AssertTravelsAs(
        "MAFwLwHlmU9ybGVhbnMuU2VyaWFsaXphdGlvbi5JbnZvY2F0aW9uLlJlc3BvbnNlYDFbW3JlY2VpcHRdXSxPcmxlYW5zLlNlcmlhbGl6YXRp"
        + "b24gACUBFQEZ6ODg",
        Response.FromResult(new Receipt(9, 5, 6)));

    [Fact]
    public void ASnapshot() => AssertTravelsAs(
        "MAGj7LVzq09ybGVhbnMuU2VyaWFsaXphdGlvbi5JbnZvY2F0aW9uLlJlc3BvbnNlYDFbW3Nlc3Npb24tc25hcHNob3RdXSxPcmxlYW5zLlNl"
        + "cmlhbGl6YXRpb24gCAMNAQUhAAMJAwkBASEBA0EHZGllQAVhYuBBAwHoQAMC4AEJAQ0hAAMhQAlsZWZ0QQdhbm4BEQEVYQAAwEBBB2Rpbejg"
        + "4CFACXNpbG9hAADgQGEAAABBYQAAEEFhAAAgQejg6ODg",
        Response.FromResult(new SessionSnapshot(
            SessionState.Closed,
            1,
            new SessionSettings(true, SessionPriors.TravelNet, false, new() { ["die"] = "ab" }, [1]) { Packed = [2] },
            2,
            3,
            [new("left", "ann", 4, 5, 6, "dim")],
            new("silo", 7, 8, 9, 10))));

    [Fact]
    public void WhatASnapshotHasGainedSinceVersionOne()
    {
        SessionSnapshot sent = new(SessionState.Open, 1, SessionSettings.Default, 2, 0, [])
        {
            Lost = 3,
            RefinedPartition = 0,
            RejectedPartition = 4,
        };

        SessionSnapshot read = Serializer.Deserialize<SessionSnapshot>(Serializer.SerializeToArray(sent))!;

        Assert.Equal((3, 0, 4), (read.Lost, read.RefinedPartition, read.RejectedPartition));
    }

    /// <summary>Version 1 also sent the stack trace and the other fields of an exception, which are optional.</summary>
    [Fact]
    public void ARefusal()
    {
        byte[] old = Convert.FromBase64String("KEcwAZtK6NEPcmVmdXNlZEAPbm8gcm9vbcEBwQFhABUTgOgIAxHg4A==");
        Assert.True(
            Serializer.Deserialize<Response>(old)?.Exception
                is RefusedException { Kind: Refusal.Full, Message: "no room" });
        AssertTravelsAs(
            "KEcwAZtK6NEPcmVmdXNlZEAPbm8gcm9vbegIAxHg4A==",
            Response.FromException(new RefusedException(Refusal.Full, "no room")));
    }

    public void Dispose() => _services.Dispose();

    private void AssertTravelsAs<T>(string base64, T value)
    {
        T? read = Serializer.Deserialize<T>(Convert.FromBase64String(base64));
        Assert.Equal(base64, Convert.ToBase64String(Serializer.SerializeToArray(value)));
        Assert.Equal(base64, Convert.ToBase64String(Serializer.SerializeToArray(read)));
    }
}
