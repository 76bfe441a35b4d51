using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text;
using CsCheck;
using Google.Protobuf;
using Tracking.Client;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Service.Tests.Support;

namespace Tracking.Service.Tests.Contracts;

public sealed class ContractTests
{
    [Fact]
    public void NoTimeMakesAProtobufFrameLookLikeJson()
    {
        // Every pair of first bytes that the time can have, such as a space and then a brace.
        for (long bits = 0; bits <= ushort.MaxValue; bits++)
        {
            Frame frame = new() { T = BitConverter.Int64BitsToDouble(0x4020_2020_2020_0000 | bits) };
            Assert.Equal(ValueEncoding.Protobuf, ValueEncodings.Of(frame.ToByteArray()));
        }
    }

    [Fact]
    public void NoFieldOfAMessageOnKafkaHasATagThatStartsJson()
    {
        int[] numbers = [.. " \t\r\n{".Select(c => c >> 3)];
        Assert.All(
            new[] { Frame.Descriptor, RefinedFrame.Descriptor, Rejection.Descriptor }.SelectMany(
                m => m.Fields.InFieldNumberOrder()),
            field => Assert.DoesNotContain(field.FieldNumber, numbers));
    }

    [Theory]
    [InlineData("{\"t\":0}")]
    [InlineData("\uFEFF{\"t\":0}\r\n")]
    [InlineData("\t\r\n {\"t\":0}")]
    [InlineData("{\"t\":\u0001")]
    [InlineData("t,x,y,z")]
    [InlineData("")]
    public void TextIsAnsweredInJson(string text) => Assert.Equal(ValueEncoding.Json, ValueEncodings.Of(text.Utf8()));

    /// <summary>The bytes are written out from Protobuf's rules, so that renumbering a field fails here.</summary>
    [Fact]
    public void TheFirstReleasesMessagesAreStillRead()
    {
        const string Time = "11000000000000F83F";
        const string Mug = "2A0B" + "0A036D7567" + "12040000803F";
        ObjectPose mug = new() { Id = "mug", Position = { 1 } };

        Assert.Equal(
            new Frame
            {
                T = 1.5,
                Hands = { new Hand { Side = Side.Left, Keypoints = { 1 }, Missing = 5, Confidence = { 2 } } },
                Objects = { mug },
            },
            Frame.Parser.ParseFrom(
                Convert.FromHexString(Time + "1A10" + "0802" + "12040000803F" + "1805" + "220400000040" + Mug)));

        RefinedHand hand = new()
        {
            Side = Side.Right,
            Keypoints = { 1 },
            Inferred = 5,
            Penetration = 2,
            Surface = new() { Vertices = { 1 }, Faces = { 7 } },
        };
        Assert.Equal(
            new RefinedFrame { T = 1.5, Index = 9, Hands = { hand }, Objects = { mug } },
            RefinedFrame.Parser.ParseFrom(Convert.FromHexString(
                Time + "1A1A" + "0801" + "12040000803F" + "1805" + "2500000040" + "2A09" + "0A040000803F" + "120107"
                    + Mug + "3009")));

        Assert.Equal(
            new Rejection
            {
                T = 1.5,
                Session = "s",
                Code = RejectionCode.OutOfOrder,
                Reason = "r",
                Partition = 2,
                Offset = 3,
            },
            Rejection.Parser.ParseFrom(Convert.FromHexString(Time + "1A0173" + "2804" + "320172" + "3802" + "4003")));
    }

    [Fact]
    public void AnyValidNameSurvivesAKeyAndAUrl() => Gen.String[Gen.Char["ab ./%?#\\é\n"], 0, 6]
        .Where(name => SessionName.Validate(name) is null)
        .Sample(
            name => Encoding.UTF8.GetString(name.Utf8()) == name
                && Uri.UnescapeDataString(
                    new Uri($"http://localhost/{Uri.EscapeDataString(name)}").AbsolutePath[1..]) == name,
            seed: "0N0XIzNsQ0O2",
            iter: 500);

    [Fact]
    public void TheContractPromisesSixTypesBesideItsMessages() => Assert.Equal(
        ["KafkaHeaders", "SessionName", "SkinExpander", "Topics", "ValueEncoding", "ValueEncodings"],
        typeof(Topics).Assembly.GetExportedTypes()
            .Where(type => type.Namespace != typeof(Frame).Namespace)
            .Select(type => type.Name)
            .Order());

    [Theory]
    [InlineData(typeof(Topics))]
    [InlineData(typeof(TrackingClient))]
    public void OnlyTestsSeeAPackagesInternals(Type type) => Assert.All(
        type.Assembly.GetCustomAttributes<InternalsVisibleToAttribute>(),
        friend => Assert.Matches(@"\.(Tests|Benchmarks)$", friend.AssemblyName));

    [Fact]
    public void TheClientLibraryPromisesFourTypesAndNeedsNoEngine()
    {
        Assembly client = typeof(TrackingClient).Assembly;
        Assert.Equal(
            ["TrackingClient", "TrackingClientOptions", "TrackingException", "TrackingSession"],
            client.GetExportedTypes().Select(type => type.Name).Order());
        Assert.Equal(
            ["Confluent.Kafka", "Google.Protobuf", "Tracking.Contracts"],
            client.GetReferencedAssemblies()
                .Select(a => a.Name!)
                .Where(n => !n.StartsWith("System", StringComparison.Ordinal))
                .Order());
    }
}
