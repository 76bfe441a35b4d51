using Mono.Cecil;

namespace Tracking.Service.Tests;

/// <summary>Holds the layout of docs/architecture.md, by what the compiled code refers to.</summary>
public sealed class ArchitectureTests
{
    private const string Engine = "Tracking.Engine";

    /// <summary>The engine's namespaces. Each may use only those before it, and the root comes last.</summary>
    private static readonly string[] Layers =
    [
        "Settings", "Geometry", "Numerics", "Inference", "Hands", "Frames", "Stored",
        "Skins.Parts", "Skins.Templates", "Skins.Halo", "Skins.Phrit", "Skins",
        "Measurements", "Measurements.Screening", "Objects", "Cameras", "Priors.Toch", "Priors.TravelNet", "Priors",
        "Fitting", "Fitting.Terms", "Penetration", "Tracks", "Solver", "",
    ];

    private static readonly string[] Files = ["System.IO.File", "System.IO.Directory", "System.IO.Path"];

    [Theory]
    [InlineData("Engine", "")]
    [InlineData("Formats", "Engine")]
    [InlineData("Torch", "Engine Formats")]
    [InlineData("Authoring", "Engine Formats Torch")]
    [InlineData("Training", "Engine Formats Torch Authoring")]
    [InlineData("Contracts", "")]
    [InlineData("Client", "Contracts")]
    [InlineData("Sessions", "Engine Formats Contracts")]
    [InlineData("Grains", "Sessions Contracts")]
    [InlineData("Silo", "Engine Formats Torch Contracts Sessions Grains")]
    public void ReferencesPointOneWay(string project, string allowed) => Assert.Subset(
        allowed.Split(' ').Select(name => $"Tracking.{name}").ToHashSet(),
        Read(project).AssemblyReferences.Select(reference => reference.Name)
            .Where(name => name.StartsWith("tracking", StringComparison.OrdinalIgnoreCase)).ToHashSet());

    [Theory]
    [InlineData("Engine", "TorchSharp Orleans Confluent Microsoft.AspNetCore files")]
    [InlineData("Formats", "TorchSharp Orleans Confluent solver")]
    [InlineData("Torch", "Orleans Confluent solver")]
    [InlineData("Authoring", "Orleans Confluent files Tracking.Formats.Takes Tracking.Formats.Weights")]
    [InlineData("Training", "Orleans Confluent")]
    [InlineData("Sessions", "TorchSharp Orleans Confluent Microsoft.AspNetCore files")]
    [InlineData("Grains", "Google.Protobuf System.Text.Json Confluent Microsoft.AspNetCore files")]
    [InlineData("Silo", "TorchSharp")]
    public void AProjectKnowsOnlyWhatItsJobNeeds(string project, string forbidden)
    {
        string[] prefixes = [.. forbidden.Split(' ').SelectMany(word => word switch
        {
            "files" => Files,
            "solver" => Layers[Array.IndexOf(Layers, "Fitting")..^1].Select(layer => $"{Engine}.{layer}"),
            _ => [word],
        })];

        Assert.DoesNotContain(
            Read(project).GetTypeReferences(),
            type => prefixes.Any(prefix => type.FullName.StartsWith(prefix, StringComparison.Ordinal)));
    }

    /// <summary>The service and the commands use the API that users get, which shows that it is enough.</summary>
    [Theory]
    [InlineData("Engine", "Formats Torch Authoring Training")]
    [InlineData("Formats", "Torch Authoring Training")]
    [InlineData("Torch", "Authoring Training")]
    [InlineData("Authoring", "Training")]
    [InlineData("Training", "")]
    [InlineData("Sessions", "")]
    [InlineData("Grains", "")]
    [InlineData("Silo", "")]
    public void OnlyTestsAndTheEnginesNeighboursAreFriends(string project, string friends) => Assert.Subset(
        $"{friends} Engine.Tests Service.Tests Benchmarks".Split(' ').Select(name => $"Tracking.{name}").ToHashSet(),
        Read(project).Assembly.CustomAttributes
            .Where(attribute => attribute.AttributeType.Name == "InternalsVisibleToAttribute")
            .Select(attribute => (string)attribute.ConstructorArguments[0].Value).ToHashSet());

    [Fact]
    public void TheEnginesNamespacesAreLayersWithNoCycle()
    {
        static string? LayerOf(TypeReference type) => type.DeclaringType is { } outer ? LayerOf(outer)
            : type.Namespace.StartsWith(Engine, StringComparison.Ordinal)
                ? type.Namespace[Engine.Length..].TrimStart('.')
            : null;
        (string From, string To, string Where)[] uses =
        [
            .. from type in Read("Engine").GetTypes()
               let user = LayerOf(type)
               where user is not null
               from used in TypesUsedBy(type).SelectMany(Parts)
               let layer = LayerOf(used)
               where layer is not null
               select (user, layer, $"{type.FullName} uses {used.FullName}"),
        ];

        Assert.Equal(Layers.Order(), uses.Select(use => use.From).Distinct().Order());
        Assert.Contains(uses, use => use is ("Solver", "Fitting.Terms", _));
        Assert.Empty(uses
            .Where(use => Array.IndexOf(Layers, use.To) > Array.IndexOf(Layers, use.From))
            .Select(use => use.Where).Distinct());
    }

    private static ModuleDefinition Read(string project) => ModuleDefinition.ReadModule(
        new MemoryStream(File.ReadAllBytes(Path.Join(AppContext.BaseDirectory, $"Tracking.{project}.dll"))));

    private static IEnumerable<TypeReference?> TypesUsedBy(TypeDefinition type) =>
    [
        type.BaseType,
        .. type.Interfaces.Select(implemented => implemented.InterfaceType),
        .. type.Fields.Select(field => field.FieldType),
        .. type.Methods.SelectMany(TypesIn),
        .. type.Methods.SelectMany(method => method.Body?.Instructions ?? []).SelectMany(step => TypesIn(step.Operand)),
    ];

    private static IEnumerable<TypeReference> TypesIn(object? operand) => operand switch
    {
        TypeReference type => [type],
        FieldReference field => [field.DeclaringType, field.FieldType],
        MethodReference method =>
        [
            method.DeclaringType, method.ReturnType, .. method.Parameters.Select(parameter => parameter.ParameterType),
            .. (method as GenericInstanceMethod)?.GenericArguments ?? [],
        ],
        _ => [],
    };

    /// <summary>The named types within an array, a reference or a generic instance.</summary>
    private static IEnumerable<TypeReference> Parts(TypeReference? type) => type switch
    {
        null or GenericParameter => [],
        GenericInstanceType generic => [generic.ElementType, .. generic.GenericArguments.SelectMany(Parts)],
        TypeSpecification wrapper => Parts(wrapper.ElementType),
        _ => [type],
    };
}
