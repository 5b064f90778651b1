name: FerroGL
description: Puts the FerroGL software OpenGL driver under the later steps of a job, on Linux or Windows
inputs:
  package:
    description: The path of a tarball or a zip from scripts/package. Without one, the action compiles FerroGL.
    required: false
  programs:
    description: On Windows, the folders of the programs that are to get opengl32.dll, one to a line.
    required: false
outputs:
  folder:
    description: The folder that has the libraries
    value: ${{ steps.set-up.outputs.folder }}
runs:
  using: composite
  steps:
    - id: set-up
      shell: bash
      run: '"$GITHUB_ACTION_PATH/ci/github/set-up"'
      env:
        PACKAGE: ${{ inputs.package }}
        PROGRAMS: ${{ inputs.programs }}
