using System.Text.Json.Nodes;
using Google.Protobuf.Reflection;
using Tracking.Contracts.V1;

namespace Tracking.Silo.Http;

/// <summary>The OpenAPI document: the routes from openapi.json, and their bodies from the Protobuf contract.</summary>
internal static class ApiDescription
{
    public static string Json { get; } = Compose();

    private static string Compose()
    {
        using Stream routes = typeof(ApiDescription).Assembly.GetManifestResourceStream("openapi.json")!;
        JsonNode document = JsonNode.Parse(routes)!;
        FileDescriptor[] files =
            [SessionsReflection.Descriptor, CamerasReflection.Descriptor, RecordingsReflection.Descriptor];
        foreach (MessageDescriptor message in files.SelectMany(file => file.MessageTypes))
        {
            JsonObject fields = [];
            foreach (FieldDescriptor field in message.Fields.InFieldNumberOrder())
            {
                fields[field.JsonName] = field switch
                {
                    { IsMap: true } => Schema("object", "additionalProperties", Item(field.MessageType.Fields[2])),
                    { IsRepeated: true } => Schema("array", "items", Item(field)),
                    _ => Item(field),
                };
            }

            document["components"]!["schemas"]![message.Name] = Schema("object", "properties", fields);
        }

        return document.ToJsonString();
    }

    /// <summary>Follows Protobuf's JSON mapping, in which a 64-bit integer is a string.</summary>
    private static JsonObject Item(FieldDescriptor field) => field.FieldType switch
    {
        FieldType.Message => new() { ["$ref"] = $"#/components/schemas/{field.MessageType.Name}" },
        FieldType.Enum => Schema("string", "enum", new JsonArray([.. field.EnumType.Values.Select(v => v.Name)])),
        FieldType.Int64 or FieldType.UInt64 => Schema("string", "format", "int64"),
        FieldType.Int32 or FieldType.UInt32 => new() { ["type"] = "integer" },
        FieldType.Float or FieldType.Double => new() { ["type"] = "number" },
        FieldType.Bool => new() { ["type"] = "boolean" },
        _ => new() { ["type"] = "string" },
    };

    private static JsonObject Schema(string type, string keyword, JsonNode value) =>
        new() { ["type"] = type, [keyword] = value };
}
