# Builds the wheel, the tarball and the Blender add-on for a tag, and attaches them to its release.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: write

jobs:
  package:
    runs-on: ubuntu-latest
    # Its C library is the oldest that we build with, and its Python is Blender's.
    container: debian:12
    steps:
      - run: apt-get update -qq && apt-get install -y -qq ca-certificates gh git python3-dev
      - uses: actions/checkout@v4
      - run: scripts/package
      - run: gh release create "$GITHUB_REF_NAME" build-release/dist/* --repo "$GITHUB_REPOSITORY" --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
