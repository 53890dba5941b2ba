/** The messages of ONNX's wire format that a model of ours needs, with the field numbers of onnx.proto. */

const SCHEMA = `
  syntax = "proto2";
  message Model {
    optional int64 irVersion = 1;
    optional string producerName = 2;
    optional Graph graph = 7;
    repeated OperatorSet operatorSets = 8;
    repeated Property properties = 14;
  }
  message OperatorSet { optional string domain = 1; optional int64 version = 2; }
  message Property { optional string key = 1; optional string value = 2; }
  message Graph {
    repeated Node nodes = 1;
    optional string name = 2;
    repeated Tensor constants = 5;
    repeated Port inputs = 11;
    repeated Port outputs = 12;
  }
  message Node {
    repeated string inputs = 1;
    repeated string outputs = 2;
    optional string operator = 4;
    repeated Attribute attributes = 5;
    optional string domain = 7;
  }
  message Attribute {
    optional string name = 1;
    optional int64 integer = 3;
    optional Tensor tensor = 5;
    repeated int64 integers = 8 [packed = true];
    optional int32 type = 20;
  }
  message Tensor {
    repeated int64 shape = 1;
    optional int32 type = 2;
    repeated string texts = 6;
    optional string name = 8;
    optional bytes bytes = 9;
  }
  message Port { optional string name = 1; optional Type type = 2; }
  message Type { optional TensorType tensor = 1; }
  message TensorType { optional int32 element = 1; optional Shape shape = 2; }
  message Shape { repeated Dimension dimensions = 1; }
  message Dimension { optional int64 size = 1; optional string symbol = 2; }
`;

export const ELEMENT_TYPES = { float: 1, uint8: 2, int64: 7, string: 8, bool: 9, double: 11 } as const;
export const ATTRIBUTE_TYPES = { integer: 2, tensor: 4, integers: 7 } as const;
export const ML_DOMAIN = 'ai.onnx.ml';

/** Those of ONNX 1.16, the first whose trees add their leaves in double precision. */
const VERSIONS = {
  irVersion: 10,
  operatorSets: [
    { domain: '', version: 21 },
    { domain: ML_DOMAIN, version: 5 },
  ],
};

export async function encodeModel(graph: object, properties: Record<string, string>): Promise<Uint8Array> {
  const { default: protobuf } = await import('protobufjs');
  const model = {
    ...VERSIONS,
    producerName: 'millrace',
    graph,
    properties: Object.entries(properties).map(([key, value]) => ({ key, value })),
  };
  return protobuf.parse(SCHEMA).root.lookupType('Model').encode(model).finish();
}
