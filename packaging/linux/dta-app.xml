<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-dta-project">
    <comment>DTA App project</comment>
    <sub-class-of type="application/zip"/>
    <icon name="dta-app"/>
    <glob pattern="*.dta"/>
    <!-- Stata's data files end in .dta too. A project is a zip whose first member is project.json. -->
    <magic priority="70">
      <match type="string" offset="0" value="PK\003\004">
        <match type="string" offset="30" value="project.json"/>
      </match>
    </magic>
  </mime-type>
</mime-info>
