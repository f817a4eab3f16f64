version: v2
plugins:
  - local: protoc-gen-es
    out: target/generated
    opt: target=ts
